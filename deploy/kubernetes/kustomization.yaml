apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: monitoring
# Add prometheus-rule.yaml for Inquest's own alert rules. Your routes page for them as for any other alert.
resources: [exporter.yaml, responder.yaml, rbac.yaml, service-monitor.yaml]
# kube-prometheus-stack picks up only what has the name of its own Helm release here.
labels: [{ pairs: { release: kube-prometheus-stack } }]
# Build deploy/Dockerfile, push it to your own registry, and name it here.
images: [{ name: inquest, newName: registry.example.com/inquest, newTag: 0.3.0 }]
