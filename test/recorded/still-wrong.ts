/** Recorded cases that are known to be answered wrongly, and how. One that comes right must leave this list. */
export const STILL_WRONG = {
  // The recorded inspection names the writer of an earlier filesystem, which today's exporter does not.
  'drills: 5xfilesystem, under the alert of the first': ['blamed eed0a72'],
  'drills: disk+slow-device, under a meaningless name': ['missed slow_device'],
  // The run blamed another, and so did not ask the exporter what today's engine asks.
  'post-mortems: foursquare': ['lacks checkins\\.py'],
  'real-software: bad-deploy': ['inconclusive'],
  'real-software: resolver-silent': ['inconclusive'],
  // The exporter measured 4 of the client's 3,700 requests a second.
  'real-software: flood-through-nginx': ['blamed gunicorn:shop'],
  // The case makes its old files just before the alert, and the exporter saw who did.
  'real-software: old-backups': ['blamed real/main.js'],
  'real-software: jvm-collects-garbage': ['inconclusive'],
  'post-mortems: strava': ['inconclusive'],
  // Only events tell of these.
  'cluster: missing-volume-source, Prometheus alone': ['inconclusive'],
  'cluster: own-scratch-space, Prometheus alone': ['inconclusive'],
  'cluster: node-disk, Prometheus alone': ['inconclusive'],
};
