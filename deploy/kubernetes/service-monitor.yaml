apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata: { name: inquest }
spec:
  selector: { matchLabels: { app.kubernetes.io/part-of: inquest } }
  jobLabel: app.kubernetes.io/name
  endpoints:
    - port: http
      interval: 15s
      # So that an alert which names only a node finds its exporter.
      relabelings: [{ sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: node }]
