groups:
  # Only a keeper serves tanglenet_*, so these are silent on a Compose project.
  - name: verdict
    rules:
      - alert: SafetyBroken
        expr: tanglenet_safety_holds == 0
        labels: {severity: critical}
        annotations:
          summary: 'Honest nodes of {{ $labels.testnet }} have confirmed conflicting transactions.'
      - alert: RunHasProblems
        expr: tanglenet_problems > 0
        labels: {severity: critical}
        annotations:
          summary: 'A check on the nodes of {{ $labels.testnet }} has failed: see tanglenet status.'
      - alert: ConflictUndecided
        # The keeper knows of a past winner only from earlier scrapes, so one sample is not enough.
        expr: tanglenet_oldest_undecided_conflict_seconds > 60 and tanglenet_oldest_undecided_conflict_seconds offset 1m > 0
        labels: {severity: warning}
        annotations:
          summary: 'A conflict in {{ $labels.testnet }} has had no winner for a minute.'
      - alert: TestnetLost
        expr: up{job="tanglenet"} == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: 'The keeper of {{ $labels.testnet }} does not answer, so nobody checks safety.'

  - name: consensus
    rules:
      - alert: DoubleConfirmation
        expr: tangled_double_confirmations_total{role="honest"} > 0
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} has confirmed two conflicting transactions.'
      - alert: QuorumLost
        # The margin absorbs the rounding of a sum that is exactly the quorum.
        expr: sum by (testnet) (tangled_weight_ratio) + 1e-12 < max by (testnet) (tangled_quorum_ratio)
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: 'The nodes of {{ $labels.testnet }} that answer have too little weight to confirm.'
      - alert: ConfirmationsStalled
        expr: rate(tangled_confirmed_blocks_total{role="honest"}[20s]) == 0 and rate(tangled_blocks_total[20s]) > 0
        for: 10s
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} gains blocks and confirms none.'
      - alert: ConfirmationsSlow
        expr: histogram_quantile(0.5, sum by (testnet, le) (rate(tangled_block_confirmation_seconds_bucket{role="honest"}[30s]))) > 5
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: 'The median block of {{ $labels.testnet }} takes over 5 s to confirm.'
      - alert: Equivocation
        expr: max by (testnet) (tangled_equivocations_total) > 0
        labels: {severity: warning}
        annotations:
          summary: 'A node of {{ $labels.testnet }} has signed two blocks with one sequence number.'
      - alert: CoinMissed
        expr: increase(tangled_coin_fallbacks_total{role="honest"}[1m]) > 0
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} has had an epoch without a value from the beacon.'

  - name: nodes
    rules:
      - alert: NodeDown
        # The nodes are scraped through the keeper, whose loss has its own alert.
        expr: up{job="tangled"} == 0 unless on (testnet) up{job="tanglenet"} == 0
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} does not answer.'
      - alert: NodeIsolated
        # A network of one node needs no neighbour.
        expr: tangled_peers == 0 and tangled_weight_ratio < 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} has no neighbour.'
      - alert: NodeOverloaded
        expr: rate(tangled_loop_late_seconds_total[30s]) > 0.1
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} of {{ $labels.testnet }} runs late, so its timings are not to be trusted.'
