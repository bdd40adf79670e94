# SPDX-License-Identifier: GPL-2.0-or-later
# Run with: promtool test rules alerts_test.yml
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="xhlr",instance="a"}', values: 1x9 0x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrDown}
      - eval_time: 29m
        alertname: XhlrDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, job: "xhlr"}
            exp_annotations: {summary: "Prometheus cannot reach xhlrd."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_reachable{instance="a"}', values: 1x9 0x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrUnreachable}
      - eval_time: 29m
        alertname: XhlrUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "No ASP is active, so the HLR gets no traffic."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_link_active{instance="a",peer="stp"}', values: 1x9 0x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrLinkDown}
      - eval_time: 29m
        alertname: XhlrLinkDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: "stp"}
            exp_annotations: {summary: "An association is not active. See xhlrctl links."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_link_ring_fill_ratio{instance="a",peer="stp"}', values: 0.1x9 0.9x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrFallingBehind}
      - eval_time: 29m
        alertname: XhlrFallingBehind
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, peer: "stp"}
            exp_annotations: {summary: "The daemon or the store is not keeping up with an association."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_store_lag_seconds{instance="a"}', values: 0x9 30x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrStoreBehind}
      - eval_time: 29m
        alertname: XhlrStoreBehind
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "Locations are not reaching the database."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_cluster_in_service{instance="a"}', values: 1x9 0x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrOutOfService}
      - eval_time: 29m
        alertname: XhlrOutOfService
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "The front end has withdrawn, since it is out of step with the database."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_fast_path_enabled{instance="a"}', values: 1x9 0x20}
      - {series: 'xhlr_fast_path_answered_total{instance="a"}', values: 5x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrFastPathOff}
      - eval_time: 29m
        alertname: XhlrFastPathOff
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The fast path was in use and is now off."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_hlr_silent_nodes{instance="a"}', values: 0x9 2x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrNodesSilent}
      - eval_time: 29m
        alertname: XhlrNodesSilent
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "A node is owed requests and does not answer. See xhlrctl nodes."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_hlr_notices_abandoned_total{instance="a"}', values: 0x9 1x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrRequestsGivenUp}
      - eval_time: 29m
        alertname: XhlrRequestsGivenUp
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "A Cancel Location or changed data has never reached its node. See the log."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_hlr_subscribers{instance="a"}', values: 80x9 95x20}
      - {series: 'xhlr_hlr_max_subscribers{instance="a"}', values: 100x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrNearlyFull}
      - eval_time: 29m
        alertname: XhlrNearlyFull
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Raise max-subscribers, and restart xhlrd."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_config_reload_failures_total{instance="a"}', values: 0x9 1x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrReloadFailed}
      - eval_time: 29m
        alertname: XhlrReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The configuration file has an error, so the next start would fail."}
  - interval: 1m
    input_series:
      - {series: 'xhlr_api_answers_total{instance="a",status="401"}', values: 0x9 0+1x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: XhlrWrongTokens}
      - eval_time: 29m
        alertname: XhlrWrongTokens
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, status: "401"}
            exp_annotations: {summary: "A client keeps sending a wrong token. See the audit log."}
