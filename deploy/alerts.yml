# Example rules for Prometheus. They assume a scrape job named pagefit that sends the read-only token.
groups:
  - name: pagefit
    rules:
      - alert: PagefitDown
        expr: max(up{job="pagefit"}) == 0
        for: 2m
        annotations:
          summary: No coordinator answers, or its database is down.
      - alert: PagefitBrokerDown
        expr: max(pagefit_broker_up) == 0
        for: 2m
        annotations:
          summary: RabbitMQ is out of reach or has an alarm, so no job starts.
      - alert: PagefitStoreDown
        expr: min(pagefit_store_up) == 0
        for: 2m
        annotations:
          summary: A coordinator cannot write to the result store.
      - alert: PagefitTroubledWorkers
        expr: min(avg_over_time(pagefit_troubled_workers[15m])) > 0.5
        annotations:
          summary: A worker takes no jobs; the dashboard says why.
      - alert: PagefitNoWorkers
        expr: max(pagefit_queue_depth) > 0 and max(pagefit_workers) == 0
        for: 10m
        annotations:
          summary: Jobs are waiting and no worker is running.
      - alert: PagefitStalled
        expr: max(pagefit_queue_oldest_seconds) > 1200 and max(pagefit_runnable_jobs) > 0 and sum(pagefit_recent_jobs) == 0
        for: 15m
        annotations:
          summary: Jobs are due and none has ended for twenty minutes.
      - alert: PagefitManyFailures
        expr: max(pagefit_recent_jobs{outcome="failed"}) > 10 + 0.25 * max(pagefit_recent_jobs{outcome="done"})
        for: 15m
        annotations:
          summary: More than one job in five is failing.
      - alert: PagefitBrowserRestarts
        expr: max by (worker, name) (increase(pagefit_browser_restarts_total[15m])) > 20
        annotations:
          summary: "{{ $labels.name }} keeps replacing its Chrome."
