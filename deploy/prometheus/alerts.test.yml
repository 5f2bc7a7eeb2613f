# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]

tests:
  - name: a run that hangs or is killed is stalled, and a busy or finished one is not
    interval: 1m
    input_series:
      - {series: 'robust_design_running{run="busy"}', values: 1x120}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="busy"}', values: 0+60x120}
      - {series: 'robust_design_running{run="finished"}', values: 0x120}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="finished"}', values: 0x120}
      - {series: 'robust_design_running{run="hung"}', values: 1x120}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="hung"}', values: 0x120}
      - {series: 'push_time_seconds{run="hung"}', values: 0+60x120}
      - {series: 'robust_design_running{run="killed"}', values: 1x120}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="killed"}', values: 0x120}
      - {series: 'push_time_seconds{run="killed"}', values: 0x120}
    alert_rule_test:
      - {alertname: RobustDesignRunStalled, eval_time: 9m}
      - alertname: RobustDesignRunStalled
        eval_time: 13m
        exp_alerts:
          - &hung
            exp_labels: {run: hung, severity: warning}
            exp_annotations:
              summary: Run hung has completed no work for over 10 minutes.
              description: &stalled It may be waiting for workers, or its driver may have been killed. See its log.
          - exp_labels: {run: killed, severity: warning}
            exp_annotations:
              summary: Run killed has completed no work for over 10 minutes.
              description: *stalled
      - {alertname: RobustDesignRunStalled, eval_time: 90m, exp_alerts: [*hung]}

  - name: tasks are failing when the failures are both several and a large share
    interval: 1m
    input_series:
      - {series: 'robust_design_tasks_submitted_total{run="sick", kind="plan"}', values: 20x90}
      - {series: 'robust_design_tasks_failed_total{run="sick", kind="plan"}', values: 0 1x89}
      - {series: 'robust_design_tasks_retried_total{run="sick", kind="plan"}', values: 0 1 3x88}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="sick"}', values: 0x90}
      - {series: 'robust_design_tasks_submitted_total{run="large", kind="plan"}', values: 1000x90}
      - {series: 'robust_design_tasks_failed_total{run="large", kind="plan"}', values: 2x90}
      - {series: 'robust_design_tasks_retried_total{run="large", kind="plan"}', values: 2x90}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="large"}', values: 0x90}
    alert_rule_test:
      - {alertname: RobustDesignTasksFailing, eval_time: 1m}
      - alertname: RobustDesignTasksFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {run: sick, severity: warning}
            exp_annotations:
              summary: Run sick has 4 failed or retried tasks, over 5 % of all.
              description: Look for workers that are out of memory, and for lost nodes.
      - {alertname: RobustDesignTasksFailing, eval_time: 70m}

  - name: a wide gap counts once the run has run out of time, and not when it was cancelled
    interval: 1m
    input_series:
      - {series: 'robust_design_gap_ratio{run="wide"}', values: 0.08x90}
      - {series: 'robust_design_running{run="wide"}', values: 1 1 0x88}
      - {series: 'robust_design_runs_total{run="wide", outcome="time_limit"}', values: 0 0 1x88}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="wide"}', values: 0 60 120x88}
      - {series: 'robust_design_gap_ratio{run="narrow"}', values: 0.01x90}
      - {series: 'robust_design_running{run="narrow"}', values: 0x90}
      - {series: 'robust_design_runs_total{run="narrow", outcome="time_limit"}', values: 1x90}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="narrow"}', values: 0x90}
      - {series: 'robust_design_gap_ratio{run="cancelled"}', values: 0.3x90}
      - {series: 'robust_design_running{run="cancelled"}', values: 0x90}
      - {series: 'robust_design_runs_total{run="cancelled", outcome="interrupted"}', values: 1x90}
      - {series: 'robust_design_last_progress_timestamp_seconds{run="cancelled"}', values: 0x90}
    alert_rule_test:
      - {alertname: RobustDesignWideGap, eval_time: 1m}
      - alertname: RobustDesignWideGap
        eval_time: 5m
        exp_alerts:
          - exp_labels: {run: wide, severity: info}
            exp_annotations:
              summary: Run wide ran out of time with a gap of 8%.
              description: Its design may be that far from the best. Give it more time or more workers.
      - {alertname: RobustDesignWideGap, eval_time: 70m}

  - name: a run is lost when its heartbeat stops before it has ended
    interval: 1m
    input_series:
      - {series: 'robust_design_running{run="alive"}', values: 1x90}
      - {series: 'robust_design_heartbeat_timestamp_seconds{run="alive"}', values: 0+60x90}
      - {series: 'robust_design_running{run="finished"}', values: 0x90}
      - {series: 'robust_design_heartbeat_timestamp_seconds{run="finished"}', values: 0x90}
      - {series: 'robust_design_running{run="killed"}', values: 1x90}
      - {series: 'robust_design_heartbeat_timestamp_seconds{run="killed"}', values: 0x90}
    alert_rule_test:
      - alertname: RobustDesignRunLost
        eval_time: 5m
        exp_alerts:
          - exp_labels: {run: killed, severity: warning}
            exp_annotations:
              summary: Run killed has not been heard from for over a minute.
              description: Its driver was killed, or its head is down. `robust-design jobs resume` goes on with a job.
      - {alertname: RobustDesignRunLost, eval_time: 70m}

  - name: a lasting fault of the store, a damaged record and a silent keeper are told, and a passing fault is not
    interval: 1m
    input_series:
      - {series: robust_design_store_faults, values: 0 1 1 0 0 1x10}
      - {series: 'robust_design_jobs{state="damaged"}', values: 0x4 2x10}
      - {series: 'robust_design_jobs{state="failed"}', values: 3x15}
      - {series: robust_design_keeper_timestamp_seconds, values: 0+60x4 240x10}
    alert_rule_test:
      - {alertname: RobustDesignStoreFailing, eval_time: 8m}
      - {alertname: RobustDesignJobsDamaged, eval_time: 4m}
      - {alertname: RobustDesignKeeperSilent, eval_time: 8m}
      - alertname: RobustDesignStoreFailing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The head cannot use its store.
              description: New answers may last only until the head restarts. `robust-design jobs list` gives the fault.
      - alertname: RobustDesignJobsDamaged
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, state: damaged}
            exp_annotations:
              summary: The store has 2 damaged job records.
              description: Fetch what those jobs still have, and then resume or delete them.
      - alertname: RobustDesignKeeperSilent
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The keeper has not been heard from for over 5 minutes.
              description: The head is down, or `robust-design jobs keep` has ended. No job is restarted meanwhile.
