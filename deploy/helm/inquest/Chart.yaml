apiVersion: v2
name: inquest
description: Names the culprit behind a pod's or a node's alert, beside kube-prometheus-stack
version: 0.3.0
appVersion: 0.3.0
kubeVersion: '>=1.30.0-0'
