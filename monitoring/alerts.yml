# SPDX-License-Identifier: GPL-2.0-or-later
groups:
  - name: xhlr
    rules:
      - alert: XhlrDown
        expr: up{job="xhlr"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Prometheus cannot reach xhlrd."}
      - alert: XhlrUnreachable
        expr: xhlr_reachable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No ASP is active, so the HLR gets no traffic."}
      - alert: XhlrLinkDown
        expr: xhlr_link_active == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "An association is not active. See xhlrctl links."}
      - alert: XhlrFallingBehind
        expr: xhlr_link_ring_fill_ratio > 0.8
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The daemon or the store is not keeping up with an association."}
      - alert: XhlrStoreBehind
        expr: xhlr_store_failing == 1 or xhlr_store_lag_seconds > 10
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Locations are not reaching the database."}
      - alert: XhlrOutOfService
        expr: xhlr_cluster_in_service == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The front end has withdrawn, since it is out of step with the database."}
      - alert: XhlrFastPathOff
        expr: xhlr_fast_path_enabled == 0 and xhlr_fast_path_answered_total > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The fast path was in use and is now off."}
      - alert: XhlrNodesSilent
        expr: xhlr_hlr_silent_nodes > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "A node is owed requests and does not answer. See xhlrctl nodes."}
      - alert: XhlrRequestsGivenUp
        expr: increase(xhlr_hlr_notices_abandoned_total[30m]) > 0
        labels: {severity: warning}
        annotations: {summary: "A Cancel Location or changed data has never reached its node. See the log."}
      - alert: XhlrNearlyFull
        expr: xhlr_hlr_subscribers / xhlr_hlr_max_subscribers > 0.9
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Raise max-subscribers, and restart xhlrd."}
      - alert: XhlrReloadFailed
        expr: increase(xhlr_config_reload_failures_total[30m]) > 0
        labels: {severity: warning}
        annotations: {summary: "The configuration file has an error, so the next start would fail."}
      - alert: XhlrWrongTokens
        expr: increase(xhlr_api_answers_total{status="401"}[30m]) > 10
        labels: {severity: warning}
        annotations: {summary: "A client keeps sending a wrong token. See the audit log."}
