{{- define "inquest.image" -}}
image: {{ printf "%s:%v" (required "set image.repository to where you have pushed the image" .Values.image.repository) (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{- define "inquest.secret" }}{{ .Values.existingSecret | default "inquest-secrets" }}{{ end }}

{{/* Takes the root and a key. Each part gets only the secrets that it uses. */}}
{{- define "inquest.fromSecret" -}}
- name: {{ last . }}
  valueFrom: { secretKeyRef: { name: {{ include "inquest.secret" (first .) }}, key: {{ last . }} } }
{{- end }}

{{/* Takes a kind of the operator's, and gives the first of them as JSON. Without a cluster to ask, that is {}. */}}
{{- define "inquest.operated" -}}
{{- $found := (lookup "monitoring.coreos.com/v1" . "" "").items | default list -}}
{{- first $found | default dict | toJson -}}
{{- end }}

{{/*
The operator puts our route before the user's, and an alert that matches any route never falls back to the root's receiver.
So our route is safe only where a route without matchers already takes every alert. This names the Alertmanagers that have none.
*/}}
{{- define "inquest.withoutCatchAll" -}}
{{- $names := list -}}
{{- range (lookup "monitoring.coreos.com/v1" "Alertmanager" "" "").items -}}
{{- $hasOne := false -}}
{{- range (include "inquest.rootRoute" . | fromJson).routes -}}
{{- if not (or .matchers .match .match_re) }}{{ $hasOne = true }}{{ end -}}
{{- end -}}
{{- if not $hasOne }}{{ $names = append $names (printf "%s/%s" .metadata.namespace .metadata.name) }}{{ end -}}
{{- end -}}
{{- join ", " $names -}}
{{- end }}

{{/* Takes an Alertmanager, and gives its root route as JSON, from where the operator reads it. */}}
{{- define "inquest.rootRoute" -}}
{{- $global := dig "spec" "alertmanagerConfiguration" "name" "" . -}}
{{- if $global -}}
{{- lookup "monitoring.coreos.com/v1alpha1" "AlertmanagerConfig" .metadata.namespace $global | dig "spec" "route" dict | toJson -}}
{{- else -}}
{{- $name := dig "spec" "configSecret" "" . | default (printf "alertmanager-%s" .metadata.name) -}}
{{- lookup "v1" "Secret" .metadata.namespace $name | dig "data" "alertmanager.yaml" "" | b64dec | fromYaml | dig "route" dict | toJson -}}
{{- end -}}
{{- end }}

{{- define "inquest.service" -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ .name }}
  labels: { app.kubernetes.io/name: {{ .name }}, app.kubernetes.io/part-of: inquest }
spec:
  {{- if .headless }}
  clusterIP: None
  {{- end }}
  selector: { app.kubernetes.io/name: {{ .name }} }
  ports: [{ name: http, port: {{ .port }}, targetPort: http }]
{{- end }}

{{/* The responder and the actuator: one pod with a store, a settings file and no privilege. */}}
{{- define "inquest.server" -}}
{{- $name := printf "inquest-%s" .part -}}
{{- $own := get .root.Values .part -}}
apiVersion: v1
kind: ServiceAccount
metadata: { name: {{ $name }} }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: {{ $name }} }
data:
  settings.yaml: {{ toYaml .settings | quote }}
{{- if $own.storage.enabled }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ $name }}
  annotations: { helm.sh/resource-policy: keep }
spec:
  accessModes: [ReadWriteOnce]
  {{- with $own.storage.className }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources: { requests: { storage: {{ $own.storage.size }} } }
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: {{ $name }} }
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app.kubernetes.io/name: {{ $name }} } }
  template:
    metadata:
      labels: { app.kubernetes.io/name: {{ $name }} }
      annotations: { inquest/settings: {{ toYaml .settings | sha256sum | quote }} }
    spec:
      serviceAccountName: {{ $name }}
      # They would set variables that begin with INQUEST_.
      enableServiceLinks: false
      imagePullSecrets: {{ toJson .root.Values.image.pullSecrets }}
      securityContext: { runAsNonRoot: true, fsGroup: 1000, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: {{ .part }}
          {{- include "inquest.image" .root | nindent 10 }}
          args:
            - {{ .part }}
            - --web.listen-address=:{{ .port }}
            - --storage.path=/var/lib/inquest/{{ .part }}
            - --config.file=/etc/inquest/settings.yaml
            {{- range .args }}
            - {{ . }}
            {{- end }}
          env: {{ toJson .env }}
          ports: [{ name: http, containerPort: {{ .port }} }]
          startupProbe: { httpGet: { path: /-/healthy, port: http }, periodSeconds: 2, failureThreshold: 150 }
          livenessProbe: { httpGet: { path: /-/healthy, port: http }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /-/ready, port: http }, timeoutSeconds: 5 }
          resources: {{ toJson $own.resources }}
          securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: store, mountPath: /var/lib/inquest }
            - { name: settings, mountPath: /etc/inquest, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: store
          {{- if $own.storage.enabled }}
          persistentVolumeClaim: { claimName: {{ $name }} }
          {{- else }}
          emptyDir: {}
          {{- end }}
        - name: settings
          projected:
            defaultMode: 0440
            sources:
              - configMap: { name: {{ $name }} }
              {{- if .root.Values.actuator.enabled }}
              - secret: { name: {{ include "inquest.secret" .root }}, items: [{ key: {{ .key }}, path: {{ .key }} }] }
              {{- end }}
        - { name: tmp, emptyDir: {} }
---
{{ include "inquest.service" (dict "name" $name "port" .port) }}
{{- end }}

{{- define "inquest.api" -}}
url: {{ .Values.kubernetes.url | quote }}
bearer_token_file: /var/run/secrets/kubernetes.io/serviceaccount/token
tls_config: { ca_file: /var/run/secrets/kubernetes.io/serviceaccount/ca.crt }
{{- end }}

{{/* Takes `kind` (RoleBinding or ClusterRoleBinding), `role`, `account`, `home` and perhaps `namespace`. */}}
{{- define "inquest.binding" -}}
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ .kind }}
metadata:
  name: {{ .role }}
  {{- with .namespace }}
  namespace: {{ quote . }}
  {{- end }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ .role }} }
subjects: [{ kind: ServiceAccount, name: {{ .account }}, namespace: {{ quote .home }} }]
{{- end }}
