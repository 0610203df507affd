rule_files:
  - ../../tools/packaging/alerts.yml
tests:
  - interval: 1m
    input_series:
      - {series: tellascope_logging, values: 1 1 1 0 0}
      - {series: tellascope_log_bytes, values: 10 20 95 95 95}
      - {series: tellascope_log_budget_bytes, values: 0 0 0 100 100}
      - {series: 'tellascope_links{role="leaf"}', values: 1+0x40}
      - {series: 'tellascope_links{role="ultrapeer"}', values: 3+0x40}
      - {series: tellascope_links_limit, values: 500+0x40}
    alert_rule_test:
      - {eval_time: 2m, alertname: TellascopeNotLogging, exp_alerts: []}
      - {eval_time: 2m, alertname: TellascopeBudgetNearlySpent, exp_alerts: []}
      - eval_time: 4m
        alertname: TellascopeNotLogging
        exp_alerts:
          - exp_annotations: {summary: Messages are being lost. Check the disk and the disk budget.}
      - eval_time: 4m
        alertname: TellascopeBudgetNearlySpent
        exp_alerts:
          - exp_annotations: {summary: The log has used 90% of its disk budget.}
      - eval_time: 35m
        alertname: TellascopeFewLinks
        exp_alerts:
          - exp_annotations:
              summary: The crawler holds under a tenth of its links. Check the firewall and host caches.
