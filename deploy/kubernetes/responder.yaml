apiVersion: v1
kind: ConfigMap
metadata: { name: inquest-responder }
data:
  responder.yaml: |
    prometheus: { url: 'http://prometheus-operated.monitoring:9090' }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: { name: inquest-responder }
spec:
  accessModes: [ReadWriteOnce]
  resources: { requests: { storage: 20Gi } }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: inquest-responder }
spec:
  # SQLite has one writer. For more, put INQUEST_STORAGE_URL in the secret, and make the store an emptyDir.
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app.kubernetes.io/name: inquest-responder } }
  template:
    metadata:
      labels: { app.kubernetes.io/name: inquest-responder }
    spec:
      automountServiceAccountToken: false
      # They would set variables that begin with INQUEST_.
      enableServiceLinks: false
      securityContext:
        { runAsNonRoot: true, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: responder
          image: inquest
          args:
            [
              responder,
              '--web.listen-address=:9748',
              --storage.path=/var/lib/inquest/responder,
              --config.file=/etc/inquest/responder.yaml,
            ]
          envFrom: [{ secretRef: { name: inquest } }]
          ports: [{ name: http, containerPort: 9748 }]
          livenessProbe:
            {
              httpGet: { path: /-/healthy, port: http },
              initialDelaySeconds: 20,
              timeoutSeconds: 5,
            }
          readinessProbe: { httpGet: { path: /-/ready, port: http }, timeoutSeconds: 5 }
          resources: { requests: { cpu: 250m, memory: 300Mi }, limits: { memory: 1Gi } }
          securityContext:
            {
              allowPrivilegeEscalation: false,
              readOnlyRootFilesystem: true,
              capabilities: { drop: [ALL] },
            }
          volumeMounts:
            - { name: store, mountPath: /var/lib/inquest }
            - { name: config, mountPath: /etc/inquest, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: store, persistentVolumeClaim: { claimName: inquest-responder } }
        - { name: config, configMap: { name: inquest-responder } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: inquest-responder
  labels: { app.kubernetes.io/name: inquest-responder, app.kubernetes.io/part-of: inquest }
spec:
  selector: { app.kubernetes.io/name: inquest-responder }
  ports: [{ name: http, port: 9748, targetPort: http }]
