apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: monitoring
resources: [exporter.yaml, responder.yaml, service-monitor.yaml, prometheus-rule.yaml]
# Build deploy/Dockerfile, push it to your own registry, and name it here.
images: [{ name: inquest, newName: registry.example.com/inquest, newTag: 0.1.0 }]
