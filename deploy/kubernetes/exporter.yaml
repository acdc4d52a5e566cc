apiVersion: apps/v1
kind: DaemonSet
metadata: { name: inquest-exporter }
spec:
  selector: { matchLabels: { app.kubernetes.io/name: inquest-exporter } }
  template:
    metadata:
      labels: { app.kubernetes.io/name: inquest-exporter }
    spec:
      hostPID: true
      hostNetwork: true
      automountServiceAccountToken: false
      nodeSelector: { kubernetes.io/os: linux }
      tolerations: [{ operator: Exists }]
      containers:
        - name: exporter
          image: inquest
          args:
            [exporter, '--web.listen-address=:9747', --path.rootfs=/host, --path.sysfs=/host/sys]
          env:
            - {
                name: INQUEST_EVIDENCE_TOKEN,
                valueFrom: { secretKeyRef: { name: inquest, key: INQUEST_EVIDENCE_TOKEN } },
              }
          ports: [{ name: http, containerPort: 9747 }]
          readinessProbe: { httpGet: { path: /-/ready, port: http } }
          resources: { requests: { cpu: 20m, memory: 128Mi }, limits: { memory: 256Mi } }
          securityContext:
            # Kubernetes gives added capabilities only to root.
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            appArmorProfile: { type: Unconfined }
            capabilities:
              { drop: [ALL], add: [BPF, PERFMON, NET_ADMIN, SYS_PTRACE, DAC_READ_SEARCH] }
          volumeMounts:
            - { name: host, mountPath: /host, readOnly: true, mountPropagation: HostToContainer }
            - { name: spool, mountPath: /var/lib/inquest/exporter }
      volumes:
        - { name: host, hostPath: { path: / } }
        - { name: spool, hostPath: { path: /var/lib/inquest/exporter, type: DirectoryOrCreate } }
---
apiVersion: v1
kind: Service
metadata:
  name: inquest-exporter
  labels: { app.kubernetes.io/name: inquest-exporter, app.kubernetes.io/part-of: inquest }
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: inquest-exporter }
  ports: [{ name: http, port: 9747, targetPort: http }]
