route: { receiver: inquest, group_by: [alertname, instance], group_wait: 5s, group_interval: 30s }
receivers:
  - name: inquest
    webhook_configs:
      - url: http://responder:9748/api/v1/alerts
        send_resolved: true
        http_config: { authorization: { credentials_file: /tmp/webhook-secret } }
