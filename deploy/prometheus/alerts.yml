# These expect one scrape job, named toptrace, for the instances of one group.
groups:
  - name: toptrace
    rules:
      - alert: ToptraceDown
        expr: absent(up{job="toptrace"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No processor answers. Events wait in Kafka until its retention deletes them.

      - alert: ToptraceNotReady
        expr: toptrace_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} runs but is not at work. Its /readyz says why."

      - alert: ToptraceInputLost
        # A loss is usually found at startup, so the first scrape may already show it.
        expr: >-
          increase(toptrace_lost_offsets_total[1h]) > 0
          or (toptrace_lost_offsets_total > 0 unless toptrace_lost_offsets_total offset 1h)
        labels: {severity: critical}
        annotations:
          summary: Kafka deleted unread events. Raise the input topic's retention or add instances.

      - alert: ToptraceFallingBehind
        expr: >-
          max by (job, partition) (toptrace_lag_offsets) > 10000
          and max by (job, partition) (deriv(toptrace_lag_offsets[10m])) >= 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The backlog of partition {{ $labels.partition }} is not shrinking. Add instances or lower --k.

      - alert: ToptraceWatermarkStuck
        expr: changes(toptrace_watermark_timestamp_seconds[5m]) == 0 and toptrace_open_windows > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Time stands still on partition {{ $labels.partition }}, so its windows cannot close. Read /readyz.

      - alert: ToptraceRestoreStuck
        expr: toptrace_restore_remaining_offsets > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Partition {{ $labels.partition }} has been restoring for 10 minutes. Check that the internal topics are compacted.

      - alert: ToptraceTransactionsAborting
        expr: increase(toptrace_transaction_aborts_total[10m]) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Transactions keep failing, and each failure costs a restore. The log has the cause.

      - alert: ToptraceRejectingEvents
        expr: >-
          sum by (job, reason) (rate(toptrace_rejected_total[5m]))
          / on (job) group_left ()
          (sum by (job) (rate(toptrace_rejected_total[5m])) + sum by (job) (rate(toptrace_events_total[5m])))
          > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the input is rejected as {{ $labels.reason }}. See `processor tail rejected`.

      - alert: ToptraceStateNearLimit
        expr: sum without (partition) (toptrace_state_bytes) / toptrace_state_limit_bytes > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Open windows fill over 80% of --max-state. Raise it, shorten --gap or add instances.

      - alert: ToptraceTracesCutShort
        expr: increase(toptrace_traces_closed_total{closed_by="limit"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Traces closed early at a limit. Check --max-state and --max-events.

      - alert: ToptraceTracesLeftOutOfLogs
        expr: increase(toptrace_expired_traces_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Traces came after their log window was dropped. Raise --log-retention.
