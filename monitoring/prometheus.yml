# SPDX-License-Identifier: GPL-2.0-or-later
# Add these to Prometheus's configuration. In xhlrd.cfg, the job needs:
#   management
#    listen 127.0.0.1 4260
#    metrics-token-file /etc/xhlr/metrics.token
rule_files:
  - /usr/share/xhlr/monitoring/alerts.yml
scrape_configs:
  - job_name: xhlr
    scrape_interval: 15s
    authorization:
      credentials_file: /etc/xhlr/metrics.token
    static_configs:
      - targets: ["127.0.0.1:4260"]
