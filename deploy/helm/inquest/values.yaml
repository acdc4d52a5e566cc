# docs/guides/kubernetes.md explains these.
image:
  # Build deploy/Dockerfile, and push it to your own registry.
  repository: ''
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret with INQUEST_WEBHOOK_SECRET, INQUEST_EVIDENCE_TOKEN and, for the actuator, signing-key.pem and signing-key.pub.
# Without one they are made at the first install and kept. Argo CD cannot keep them, so it needs this.
existingSecret: ''

prometheus:
  # The default is the Prometheus that the operator runs, in whichever namespace that is.
  url: ''
  # What that Prometheus selects ServiceMonitors and rules by. The default is read from it.
  labels: {}
  # Inquest's own alert rules. Your routes page for them as for any other alert, and some are critical.
  rules: false

alertmanager:
  # The route that sends Inquest a copy of your alerts. Your own routes need a catch-all first, or it is left out.
  enabled: false
  # The default is one namespace if Alertmanager lets a route match them all, and else each that exists.
  namespaces: []

kubernetes:
  url: https://kubernetes.default.svc
  # Whether the responder may read pods' logs.
  logs: true

responder:
  # Added to its settings file, as in policy: { dry_run: false }.
  config: {}
  env: []
  storage: { enabled: true, size: 20Gi, className: '' }
  resources: { requests: { cpu: 250m, memory: 300Mi }, limits: { memory: 1Gi } }

exporter:
  enabled: true
  # For the kernel's log and GPUs. It makes the container privileged until the exporter starts.
  devices: true
  args: []
  resources: { requests: { cpu: 20m, memory: 128Mi }, limits: { memory: 256Mi } }

actuator:
  enabled: false
  # It gets rights only for these actions, and only in these namespaces. cordon_node is of the whole cluster.
  actions: [resize_pod, scale_workload, restart_workload, roll_back, evict_pod]
  namespaces: []
  protect: []
  url: ''
  storage: { enabled: true, size: 1Gi, className: '' }
  resources: { requests: { cpu: 10m, memory: 100Mi }, limits: { memory: 256Mi } }
