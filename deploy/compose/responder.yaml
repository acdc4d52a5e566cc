prometheus: { url: 'http://prometheus:9090' }
grafana: { url: 'http://grafana:3000' }
external_url: http://localhost:3000/a/inquest-app
