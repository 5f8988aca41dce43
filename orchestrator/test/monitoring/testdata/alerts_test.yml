# For `promtool test rules`. Each alert is silent at one time and fires at another,
# and any other series in its case must not set it off.
rule_files: [../../../../dashboards/alerts.yml]
evaluation_interval: 5s
tests:
  - interval: 5s
    input_series:
      - {series: 'tanglenet_safety_holds{testnet="t"}', values: '1 1 0'}
    alert_rule_test:
      - {alertname: SafetyBroken, eval_time: 5s, exp_alerts: []}
      - alertname: SafetyBroken
        eval_time: 10s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t}
            exp_annotations: {summary: 'Honest nodes of t have confirmed conflicting transactions.'}

  - interval: 5s
    input_series:
      - {series: 'tanglenet_problems{testnet="t"}', values: '0 0 1'}
    alert_rule_test:
      - {alertname: RunHasProblems, eval_time: 5s, exp_alerts: []}
      - alertname: RunHasProblems
        eval_time: 10s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t}
            exp_annotations: {summary: 'A check on the nodes of t has failed: see tanglenet status.'}

  - interval: 5s
    input_series:
      - {series: 'tanglenet_oldest_undecided_conflict_seconds{testnet="t"}', values: '0+5x13 0'}
      - {series: 'tanglenet_oldest_undecided_conflict_seconds{testnet="wiped"}', values: '0x10 500+5x4'}
      - {series: 'tanglenet_oldest_undecided_conflict_seconds{testnet="first-scraped-while-joining"}', values: '_x11 500+5x4'}
    alert_rule_test:
      - {alertname: ConflictUndecided, eval_time: 60s, exp_alerts: []}
      - {alertname: ConflictUndecided, eval_time: 70s, exp_alerts: []}
      - alertname: ConflictUndecided
        eval_time: 65s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t}
            exp_annotations: {summary: 'A conflict in t has had no winner for a minute.'}

  - interval: 5s
    input_series:
      - {series: 'up{testnet="t",job="tanglenet"}', values: '1 0x5'}
      - {series: 'up{testnet="t",job="tangled"}', values: '0x6'}
    alert_rule_test:
      - {alertname: TestnetLost, eval_time: 15s, exp_alerts: []}
      - alertname: TestnetLost
        eval_time: 20s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t, job: tanglenet}
            exp_annotations: {summary: 'The keeper of t does not answer, so nobody checks safety.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_double_confirmations_total{testnet="t",instance="n1",role="honest"}', values: '0 0 1'}
      - {series: 'tangled_double_confirmations_total{testnet="t",instance="a1",role="adversary"}', values: '1 1 1'}
    alert_rule_test:
      - {alertname: DoubleConfirmation, eval_time: 5s, exp_alerts: []}
      - alertname: DoubleConfirmation
        eval_time: 10s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t, instance: n1, role: honest}
            exp_annotations: {summary: 'n1 of t has confirmed two conflicting transactions.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_weight_ratio{testnet="t",instance="n1",role="honest"}', values: '0.7x12'}
      - {series: 'tangled_weight_ratio{testnet="t",instance="n2",role="honest"}', values: '0.1x5 stale'}
      - {series: 'tangled_quorum_ratio{testnet="t",instance="n1",role="honest"}', values: '0.8x12'}
      - {series: 'tangled_weight_ratio{testnet="other",instance="n1",role="honest"}', values: '1x12'}
    alert_rule_test:
      - {alertname: QuorumLost, eval_time: 25s, exp_alerts: []}
      - {alertname: QuorumLost, eval_time: 40s, exp_alerts: []}
      - alertname: QuorumLost
        eval_time: 45s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t}
            exp_annotations: {summary: 'The nodes of t that answer have too little weight to confirm.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_blocks_total{testnet="t",instance="n1",role="honest"}', values: '0+100x20'}
      - {series: 'tangled_confirmed_blocks_total{testnet="t",instance="n1",role="honest"}', values: '0+100x8 800x12'}
      - {series: 'tangled_blocks_total{testnet="t",instance="idle",role="honest"}', values: '5x20'}
      - {series: 'tangled_confirmed_blocks_total{testnet="t",instance="idle",role="honest"}', values: '5x20'}
    alert_rule_test:
      - {alertname: ConfirmationsStalled, eval_time: 40s, exp_alerts: []}
      - {alertname: ConfirmationsStalled, eval_time: 50s, exp_alerts: []}
      - alertname: ConfirmationsStalled
        eval_time: 75s
        exp_alerts:
          - exp_labels: {severity: critical, testnet: t, instance: n1, role: honest}
            exp_annotations: {summary: 'n1 of t gains blocks and confirms none.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_block_confirmation_seconds_bucket{testnet="t",instance="n1",role="honest",le="1"}', values: '0+10x20 200x30'}
      - {series: 'tangled_block_confirmation_seconds_bucket{testnet="t",instance="n1",role="honest",le="5"}', values: '0+10x20 200x30'}
      - {series: 'tangled_block_confirmation_seconds_bucket{testnet="t",instance="n1",role="honest",le="10"}', values: '0+10x50'}
      - {series: 'tangled_block_confirmation_seconds_bucket{testnet="t",instance="n1",role="honest",le="+Inf"}', values: '0+10x50'}
    alert_rule_test:
      - {alertname: ConfirmationsSlow, eval_time: 100s, exp_alerts: []}
      - {alertname: ConfirmationsSlow, eval_time: 150s, exp_alerts: []}
      - alertname: ConfirmationsSlow
        eval_time: 200s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t}
            exp_annotations: {summary: 'The median block of t takes over 5 s to confirm.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_equivocations_total{testnet="t",instance="n1",role="honest"}', values: '0 0 1'}
      - {series: 'tangled_equivocations_total{testnet="t",instance="n2",role="honest"}', values: '0 0 2'}
    alert_rule_test:
      - {alertname: Equivocation, eval_time: 5s, exp_alerts: []}
      - alertname: Equivocation
        eval_time: 10s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t}
            exp_annotations: {summary: 'A node of t has signed two blocks with one sequence number.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_coin_fallbacks_total{testnet="t",instance="n1",role="honest"}', values: '0 0 1x20'}
    alert_rule_test:
      - {alertname: CoinMissed, eval_time: 5s, exp_alerts: []}
      - {alertname: CoinMissed, eval_time: 90s, exp_alerts: []}
      - alertname: CoinMissed
        eval_time: 10s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t, instance: n1, role: honest}
            exp_annotations: {summary: 'n1 of t has had an epoch without a value from the beacon.'}

  - interval: 5s
    input_series:
      - {series: 'up{testnet="t",job="tangled",instance="n1"}', values: '1 0x5'}
      - {series: 'up{testnet="t",job="tanglenet"}', values: '1x6'}
      - {series: 'up{testnet="lost",job="tangled",instance="n1"}', values: '0x6'}
      - {series: 'up{testnet="lost",job="tanglenet"}', values: '0x6'}
    alert_rule_test:
      - {alertname: NodeDown, eval_time: 15s, exp_alerts: []}
      - alertname: NodeDown
        eval_time: 20s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t, job: tangled, instance: n1}
            exp_annotations: {summary: 'n1 of t does not answer.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_peers{testnet="t",instance="n1",role="honest"}', values: '2 0x5'}
      - {series: 'tangled_weight_ratio{testnet="t",instance="n1",role="honest"}', values: '0.5x6'}
      - {series: 'tangled_peers{testnet="alone",instance="n1",role="honest"}', values: '0x6'}
      - {series: 'tangled_weight_ratio{testnet="alone",instance="n1",role="honest"}', values: '1x6'}
    alert_rule_test:
      - {alertname: NodeIsolated, eval_time: 15s, exp_alerts: []}
      - alertname: NodeIsolated
        eval_time: 20s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t, instance: n1, role: honest}
            exp_annotations: {summary: 'n1 of t has no neighbour.'}

  - interval: 5s
    input_series:
      - {series: 'tangled_loop_late_seconds_total{testnet="t",instance="n1",role="honest"}', values: '0+0.25x20 7+2x20'}
    alert_rule_test:
      - {alertname: NodeOverloaded, eval_time: 100s, exp_alerts: []}
      - alertname: NodeOverloaded
        eval_time: 170s
        exp_alerts:
          - exp_labels: {severity: warning, testnet: t, instance: n1, role: honest}
            exp_annotations: {summary: 'n1 of t runs late, so its timings are not to be trusted.'}
