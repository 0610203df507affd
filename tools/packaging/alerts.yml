# Prometheus alerts for a crawler that is scraped under the job name "tellascope".
groups:
  - name: tellascope
    rules:
      - alert: TellascopeDown
        expr: up{job="tellascope"} == 0
        for: 2m
        annotations:
          summary: The crawler does not answer.
      - alert: TellascopeNotLogging
        expr: tellascope_logging == 0 or increase(tellascope_messages_lost_total[10m]) > 0
        annotations:
          summary: Messages are being lost. Check the disk and the disk budget.
      - alert: TellascopeBudgetNearlySpent
        expr: tellascope_log_bytes / (tellascope_log_budget_bytes > 0) > 0.9
        annotations:
          summary: The log has used 90% of its disk budget.
      - alert: TellascopeFewLinks
        expr: sum without (role) (tellascope_links) < 0.1 * tellascope_links_limit
        for: 30m
        annotations:
          summary: The crawler holds under a tenth of its links. Check the firewall and host caches.
      - alert: TellascopeHearsNothing
        expr: increase(tellascope_messages_logged_total[30m]) == 0
        for: 30m
        annotations:
          summary: No query or hit has been logged for an hour.
      - alert: TellascopeFault
        expr: increase(tellascope_faults_total[10m]) > 0
        annotations:
          summary: "The crawler's machine had a fault: {{ $labels.kind }}."
