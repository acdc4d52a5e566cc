rule_files: [../alerts/inquest.yaml]
evaluation_interval: 15s
tests:
  - interval: 15s
    input_series:
      - { series: 'up{job="x",instance="a"}', values: 1 0x90 }
      - { series: 'inquest_responder_build_info{job="x",instance="a"}', values: 1 stale }
      - { series: 'up{job="other",instance="b"}', values: 0x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestPartDown, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestPartDown
        exp_alerts:
          - exp_labels: { job: x, instance: a, severity: warning, component: inquest }
            exp_annotations: { summary: x on a does not answer. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_deliveries_total{instance="a",code="503"}', values: 0+1x90 }
      - { series: 'inquest_responder_deliveries_total{instance="b",code="200"}', values: 0+1x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestIntakeFailing, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestIntakeFailing
        exp_alerts:
          - exp_labels: { instance: a, severity: critical, component: inquest }
            exp_annotations: { summary: The responder is refusing alerts or cannot use its store. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_runs{status="queued"}', values: 500x90 }
      - { series: 'inquest_responder_runs{status="completed"}', values: 500x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestBacklog, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestBacklog
        exp_alerts:
          - exp_labels: { status: queued, severity: warning, component: inquest }
            exp_annotations: { summary: Alerts arrive faster than they are investigated. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_stage_failures_total{stage="x"}', values: 0+1x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestStagesFailing, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestStagesFailing
        exp_alerts:
          - exp_labels: { severity: warning, component: inquest }
            exp_annotations: { summary: Runs are failing. The responder's log says why. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_config_last_reload_successful', values: 1 0x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestReloadFailed, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestReloadFailed
        exp_alerts:
          - exp_labels: { severity: warning, component: inquest }
            exp_annotations: { summary: The responder is still using its old runbooks and policy. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_breaker_open', values: 0 1x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestBreakerOpen, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestBreakerOpen
        exp_alerts:
          - exp_labels: { severity: warning, component: inquest }
            exp_annotations:
              { summary: Too many actions failed. None will start until inquest resume. }

  - interval: 15s
    input_series:
      - { series: 'inquest_responder_notifications_waiting', values: 0 3x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestNotificationsStuck, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestNotificationsStuck
        exp_alerts:
          - exp_labels: { severity: warning, component: inquest }
            exp_annotations: { summary: A receiver is not taking notifications. }

  - interval: 15s
    input_series:
      - { series: 'inquest_actuator_plans{instance="a",state="undoing"}', values: 0 1x90 }
    alert_rule_test:
      - { eval_time: 0m, alertname: InquestUndoFailing, exp_alerts: [] }
      - eval_time: 20m
        alertname: InquestUndoFailing
        exp_alerts:
          - exp_labels: { instance: a, state: undoing, severity: critical, component: inquest }
            exp_annotations: { summary: An action on a cannot be undone. }
