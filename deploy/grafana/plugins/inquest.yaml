# Enables and configures the app, which then imports its own dashboards. It does not install it.
apiVersion: 1
apps:
  - type: inquest-app
    org_id: 1
    jsonData: { url: $INQUEST_URL, datasourceUid: prometheus }
    secureJsonData:
      { viewerSecret: $INQUEST_GRAFANA_VIEWER_SECRET, editorSecret: $INQUEST_GRAFANA_EDITOR_SECRET }
