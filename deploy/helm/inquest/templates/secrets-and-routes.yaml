{{- /* Together, because a route's token must be the one that is made here. */}}
{{- $name := include "inquest.secret" . }}
{{- $data := (lookup "v1" "Secret" .Release.Namespace $name).data | default dict }}
{{- if not .Values.existingSecret }}
{{- if not $data }}
{{- $key := genPrivateKey "ed25519" }}
{{- $_ := set $data "INQUEST_WEBHOOK_SECRET" (randAlphaNum 48 | b64enc) }}
{{- $_ := set $data "INQUEST_EVIDENCE_TOKEN" (randAlphaNum 48 | b64enc) }}
{{- $_ := set $data "signing-key.pem" (b64enc $key) }}
{{- $_ := set $data "signing-key.pub" (b64enc (genSelfSignedCertWithKey "inquest" nil nil 36500 $key).Cert) }}
{{- end }}
apiVersion: v1
kind: Secret
metadata: { name: {{ $name }} }
data: {{ toJson $data }}
{{- end }}

{{- if and .Values.alertmanager.enabled (not (include "inquest.withoutCatchAll" .)) }}
{{- $namespaces := .Values.alertmanager.namespaces }}
{{- $alertmanager := include "inquest.operated" "Alertmanager" | fromJson }}
{{- $strategy := dig "spec" "alertmanagerConfigMatcherStrategy" "type" "OnNamespace" $alertmanager }}
{{- if $namespaces }}
{{- else if eq $strategy "OnNamespaceExceptForAlertmanagerNamespace" }}
{{- $namespaces = list $alertmanager.metadata.namespace }}
{{- else }}
{{- $namespaces = list .Release.Namespace }}
{{- if eq $strategy "OnNamespace" }}
{{- /* The operator then lets a route match only the alerts of its own namespace. */}}
{{- range (lookup "v1" "Namespace" "" "").items }}
{{- if eq .status.phase "Active" }}{{ $namespaces = append $namespaces .metadata.name | uniq }}{{ end }}
{{- end }}
{{- end }}
{{- end }}
{{- range $namespaces }}
{{- $isHome := eq . $.Release.Namespace }}
{{- if not $isHome }}
---
apiVersion: v1
kind: Secret
metadata: { name: inquest-webhook, namespace: {{ quote . }} }
data:
  INQUEST_WEBHOOK_SECRET: {{ required "existingSecret could not be read, so its token cannot be copied to other namespaces" (get $data "INQUEST_WEBHOOK_SECRET") }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1alpha1
kind: AlertmanagerConfig
metadata:
  name: inquest
  namespace: {{ quote . }}
  labels: {{ dig "spec" "alertmanagerConfigSelector" "matchLabels" dict $alertmanager | toJson }}
spec:
  route:
    receiver: inquest
    groupBy: [alertname, namespace]
    groupWait: 5s
    groupInterval: 30s
    matchers: [{ name: alertname, matchType: '!~', value: Watchdog|InfoInhibitor }]
  receivers:
    - name: inquest
      webhookConfigs:
        - url: http://inquest-responder.{{ $.Release.Namespace }}:9748/api/v1/alerts
          sendResolved: true
          httpConfig:
            authorization:
              credentials: { name: {{ ternary $name "inquest-webhook" $isHome }}, key: INQUEST_WEBHOOK_SECRET }
{{- end }}
{{- end }}
