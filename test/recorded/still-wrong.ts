/** Recorded cases that are known to be answered wrongly, and how. One that comes right must leave this list. */
export const STILL_WRONG = {
  // The recorded inspection names the writer of an earlier filesystem, which today's exporter does not.
  'drills: 5xfilesystem, under the alert of the first': ['blamed eed0a72'],
  'drills: disk+slow-device, under a meaningless name': ['missed slow_device'],
  // Something else that grew began with the alert, and timing is taken for a link.
  'post-mortems: foursquare': ['blamed inquest.js:22271'],
  'real-software: bad-deploy': ['blamed postgres'],
  'real-software: resolver-silent': ['blamed postgres'],
  // The OOM kill of an earlier case leads, though it is over.
  'real-software: memory-leak': ['blamed import_feed.py'],
  // The exporter measured 4 of the client's 3,700 requests a second.
  'real-software: flood-through-nginx': ['blamed gunicorn:shop'],
  // The case makes its old files just before the alert, and the exporter saw who did.
  'real-software: old-backups': ['blamed real/main.js'],
  'real-software: jvm-collects-garbage': ['inconclusive'],
  'post-mortems: strava': ['inconclusive'],
  // Other work kept the node's CPUs busy before the neighbour came.
  'cluster: neighbour, with the API': ['inconclusive'],
  'cluster: neighbour, Prometheus alone': ['inconclusive'],
  // Only events tell of these.
  'cluster: missing-volume-source, Prometheus alone': ['inconclusive'],
  'cluster: own-scratch-space, Prometheus alone': ['inconclusive'],
  'cluster: node-disk, Prometheus alone': ['inconclusive'],
};
