# promtool test rules deploy/prometheus/alerts_test.yml
# Each case has a series that must fire, beside a healthy one that must not.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one instance is enough, and none is too few
    interval: 1m
    input_series:
      - {series: 'up{job="toptrace",instance="a"}', values: 0x20}
      - {series: 'up{job="toptrace",instance="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: ToptraceDown}
      - eval_time: 13m
        alertname: ToptraceDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No processor answers. Events wait in Kafka until its retention deletes them.}

  - name: an instance may take a while to start
    interval: 1m
    input_series:
      - {series: 'toptrace_ready{instance="a"}', values: 1 0x9}
      - {series: 'toptrace_ready{instance="b"}', values: 1x4 0x5}
    alert_rule_test:
      - eval_time: 7m
        alertname: ToptraceNotReady
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a runs but is not at work. Its /readyz says why.}

  - name: a loss before the first scrape counts, and an old one does not
    interval: 1m
    input_series:
      - {series: 'toptrace_lost_offsets_total{instance="a"}', values: 70x79 90x10}
      - {series: 'toptrace_lost_offsets_total{instance="b"}', values: 0x90}
    alert_rule_test:
      - eval_time: 2m
        alertname: ToptraceInputLost
        exp_alerts: &lost
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: Kafka deleted unread events. Raise the input topic's retention or add instances.}
      - {eval_time: 70m, alertname: ToptraceInputLost}
      - {eval_time: 82m, alertname: ToptraceInputLost, exp_alerts: *lost}

  - name: a backlog that shrinks is a backfill
    interval: 1m
    input_series:
      - {series: 'toptrace_lag_offsets{partition="0"}', values: 20000+1000x20}
      - {series: 'toptrace_lag_offsets{partition="1"}', values: 900000-1000x20}
      - {series: 'toptrace_lag_offsets{partition="2"}', values: 5+1x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: ToptraceFallingBehind
        exp_alerts:
          - exp_labels: {severity: warning, partition: "0"}
            exp_annotations: {summary: The backlog of partition 0 is not shrinking. Add instances or lower --k.}

  - name: a still watermark matters only with open windows
    interval: 1m
    input_series:
      - {series: 'toptrace_watermark_timestamp_seconds{partition="0"}', values: 100x20}
      - {series: 'toptrace_open_windows{partition="0"}', values: 3x20}
      - {series: 'toptrace_watermark_timestamp_seconds{partition="1"}', values: 100x20}
      - {series: 'toptrace_open_windows{partition="1"}', values: 0x20}
      - {series: 'toptrace_watermark_timestamp_seconds{partition="2"}', values: 100+60x20}
      - {series: 'toptrace_open_windows{partition="2"}', values: 3x20}
    alert_rule_test:
      - eval_time: 16m
        alertname: ToptraceWatermarkStuck
        exp_alerts:
          - exp_labels: {severity: warning, partition: "0"}
            exp_annotations: {summary: "Time stands still on partition 0, so its windows cannot close. Read /readyz."}

  - name: a short restore is normal
    interval: 1m
    input_series:
      - {series: 'toptrace_restore_remaining_offsets{partition="merge"}', values: 9000-10x20}
      - {series: 'toptrace_restore_remaining_offsets{partition="1"}', values: 0x9 9000x5 0x5}
    alert_rule_test:
      - eval_time: 12m
        alertname: ToptraceRestoreStuck
        exp_alerts:
          - exp_labels: {severity: warning, partition: merge}
            exp_annotations: {summary: Partition merge has been restoring for 10 minutes. Check that the internal topics are compacted.}

  - name: the aborts of one rebalance are normal
    interval: 1m
    input_series:
      - {series: 'toptrace_transaction_aborts_total{instance="a"}', values: 0+2x20}
      - {series: 'toptrace_transaction_aborts_total{instance="b"}', values: 0x7 4x12}
    alert_rule_test:
      - eval_time: 15m
        alertname: ToptraceTransactionsAborting
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Transactions keep failing, and each failure costs a restore. The log has the cause."}

  - name: rejections count by reason, also when nothing is accepted
    interval: 1m
    input_series:
      - {series: 'toptrace_events_total{job="toptrace"}', values: 0x20}
      - {series: 'toptrace_rejected_total{job="toptrace",reason="late"}', values: 0+1000x20}
      - {series: 'toptrace_rejected_total{job="toptrace",reason="invalid"}', values: 0+1x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: ToptraceRejectingEvents
        exp_alerts:
          - exp_labels: {severity: warning, job: toptrace, reason: late}
            exp_annotations: {summary: Over 1% of the input is rejected as late. See `processor tail rejected`.}

  - name: an instance's partitions share its limit
    interval: 1m
    input_series:
      - {series: 'toptrace_state_bytes{instance="a",partition="0"}', values: 45x10}
      - {series: 'toptrace_state_bytes{instance="a",partition="1"}', values: 45x10}
      - {series: 'toptrace_state_limit_bytes{instance="a"}', values: 100x10}
      - {series: 'toptrace_state_bytes{instance="b",partition="2"}', values: 70x10}
      - {series: 'toptrace_state_limit_bytes{instance="b"}', values: 100x10}
    alert_rule_test:
      - eval_time: 6m
        alertname: ToptraceStateNearLimit
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Open windows fill over 80% of --max-state. Raise it, shorten --gap or add instances."}

  - name: one incomplete result is reported, for a while
    interval: 1m
    input_series:
      - {series: 'toptrace_traces_closed_total{closed_by="limit"}', values: 0x4 1x30}
      - {series: 'toptrace_traces_closed_total{closed_by="gap"}', values: 0+50x35}
      - {series: toptrace_expired_traces_total, values: 0x4 1x30}
    alert_rule_test:
      - eval_time: 6m
        alertname: ToptraceTracesCutShort
        exp_alerts:
          - exp_labels: {severity: warning, closed_by: limit}
            exp_annotations: {summary: Traces closed early at a limit. Check --max-state and --max-events.}
      - eval_time: 6m
        alertname: ToptraceTracesLeftOutOfLogs
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Traces came after their log window was dropped. Raise --log-retention.}
      - {eval_time: 30m, alertname: ToptraceTracesCutShort}
      - {eval_time: 30m, alertname: ToptraceTracesLeftOutOfLogs}
