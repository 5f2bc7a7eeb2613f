# A Pushgateway serves a run's last values for ever, so each alert lets go of a run an hour after its last news.
groups:
  - name: robust-design
    rules:
      - alert: RobustDesignRunStalled
        expr: |
          time() - robust_design_last_progress_timestamp_seconds > 600
          and on (run) robust_design_running == 1
          unless on (run) time() - push_time_seconds > 3600
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: Run {{ $labels.run }} has completed no work for over 10 minutes.
          description: It may be waiting for workers, or its driver may have been killed. See its log.

      - alert: RobustDesignRunLost
        expr: |
          time() - robust_design_heartbeat_timestamp_seconds > 60 < 3600
          and on (run) robust_design_running == 1
        labels:
          severity: warning
        annotations:
          summary: Run {{ $labels.run }} has not been heard from for over a minute.
          description: Its driver was killed, or its head is down. `robust-design jobs resume` goes on with a job.

      - alert: RobustDesignTasksFailing
        expr: |
          sum by (run) (robust_design_tasks_failed_total + robust_design_tasks_retried_total) >= 3
          and sum by (run) (robust_design_tasks_failed_total + robust_design_tasks_retried_total)
            > 0.05 * sum by (run) (robust_design_tasks_submitted_total)
          and on (run) time() - robust_design_last_progress_timestamp_seconds < 3600
        labels:
          severity: warning
        annotations:
          summary: Run {{ $labels.run }} has {{ $value }} failed or retried tasks, over 5 % of all.
          description: Look for workers that are out of memory, and for lost nodes.

      - alert: RobustDesignWideGap
        expr: |
          robust_design_gap_ratio > 0.05
          and on (run) robust_design_runs_total{outcome="time_limit"} > 0
          and on (run) robust_design_running == 0
          and on (run) time() - robust_design_last_progress_timestamp_seconds < 3600
        labels:
          severity: info
        annotations:
          summary: Run {{ $labels.run }} ran out of time with a gap of {{ $value | humanizePercentage }}.
          description: Its design may be that far from the best. Give it more time or more workers.

      - alert: RobustDesignStoreFailing
        expr: robust_design_store_faults > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: The head cannot use its store.
          description: New answers may last only until the head restarts. `robust-design jobs list` gives the fault.

      - alert: RobustDesignJobsDamaged
        expr: robust_design_jobs{state="damaged"} > 0
        labels:
          severity: warning
        annotations:
          summary: The store has {{ $value }} damaged job records.
          description: Fetch what those jobs still have, and then resume or delete them.

      - alert: RobustDesignKeeperSilent
        expr: time() - robust_design_keeper_timestamp_seconds > 300
        labels:
          severity: warning
        annotations:
          summary: The keeper has not been heard from for over 5 minutes.
          description: The head is down, or `robust-design jobs keep` has ended. No job is restarted meanwhile.
