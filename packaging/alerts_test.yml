# promtool test rules packaging/alerts_test.yml
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="spbridge", instance="a"}', values: 0x20 }
      - { series: 'spbridge_state{kind="service_point", name="nsp", health="down"}', values: 1x20 }
      - { series: 'spbridge_state{kind="uplink", name="stp-a", health="down"}', values: 1x20 }
      - { series: 'spbridge_state{kind="uplink", name="stp-b", health="down"}', values: 0x20 }
      - { series: 'spbridge_state{kind="uplink", name="stp-b", health="blocked"}', values: 1x20 }
      - { series: 'spbridge_alarm{alarm="reload failed"}', values: 1x20 }
      - { series: 'spbridge_transactions_total{terminal="bad", outcome="result"}', values: 0+90x20 }
      - { series: 'spbridge_transactions_total{terminal="bad", outcome="unavailable"}', values: 0+10x20 }
      - { series: 'spbridge_transaction_failures_total{terminal="bad"}', values: 0+10x20 }
      - { series: 'spbridge_transactions_total{terminal="good", outcome="result"}', values: 0+100x20 }
      - { series: 'spbridge_transaction_failures_total{terminal="good"}', values: 0+1x20 }
      - { series: 'spbridge_transaction_duration_seconds_bucket{le="2.5"}', values: 0+90x20 }
      - { series: 'spbridge_transaction_duration_seconds_bucket{le="5"}', values: 0+100x20 }
      - { series: 'spbridge_transaction_duration_seconds_bucket{le="+Inf"}', values: 0+100x20 }
      - { series: spbridge_start_time_seconds, values: 0+60x20 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="SpbridgeUnreachable"}', value: 1 }
          - { labels: '{alertname="SpbridgeOrdersCannotPass"}', value: 1 }
          - { labels: '{alertname="SpbridgePartDown"}', value: 1 }
          - { labels: '{alertname="SpbridgeAlarm"}', value: 1 }
          - { labels: '{alertname="SpbridgeOrdersFailing"}', value: 1 }
          - { labels: '{alertname="SpbridgeSlow"}', value: 1 }
          - { labels: '{alertname="SpbridgeRestarting"}', value: 1 }
