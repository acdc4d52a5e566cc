#!/bin/sh
# Prints new secrets for docker-compose.yml:  (umask 077; sh deploy/compose/make-env.sh > .env)
for name in INQUEST_WEBHOOK_SECRET INQUEST_EVIDENCE_TOKEN INQUEST_GRAFANA_VIEWER_SECRET \
  INQUEST_GRAFANA_EDITOR_SECRET GRAFANA_ADMIN_PASSWORD POSTGRES_PASSWORD; do
  echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done
