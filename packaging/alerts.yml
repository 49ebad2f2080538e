# Prometheus alerts for spbridge, for a scrape job named "spbridge". What an operator has blocked raises none of its own.
groups:
  - name: spbridge
    rules:
      - alert: SpbridgeUnreachable
        expr: up{job="spbridge"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: SpbridgeOrdersCannotPass
        expr: spbridge_state{kind=~"service_point|journal", health="down"} == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.name }} is down"

      - alert: SpbridgePartDown
        expr: spbridge_state{kind=~"line|terminal|uplink", health="down"} == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.name }} is down"

      - alert: SpbridgeAlarm
        expr: spbridge_alarm == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.peer }}: {{ $labels.alarm }}"

      - alert: SpbridgeOrdersFailing
        expr: >
          sum without (outcome) (rate(spbridge_transaction_failures_total[5m]))
          / sum without (outcome) (rate(spbridge_transactions_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the orders of {{ $labels.terminal }} fail"

      - alert: SpbridgeSlow
        expr: histogram_quantile(0.99, rate(spbridge_transaction_duration_seconds_bucket[5m])) > 2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "1 order in 100 takes over {{ $value | humanizeDuration }}"

      - alert: SpbridgeRestarting
        expr: changes(spbridge_start_time_seconds[15m]) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} started {{ $value }} times in 15 minutes"
