version: 1
name: worldwide
description: Twelve nodes in six regions, with a double spend between Europe and Oceania. The delays are illustrative.
duration: 30s
nodes: {count: 12}
links: {jitter: 2ms}
zones:
  # Nodes are dealt round robin: n1 and n7 are in europe, n6 and n12 in oceania.
  names: [europe, us-east, us-west, south-america, asia, oceania]
  delays:   # one way, from the row's zone to the column's
    - [8ms, 45ms, 75ms, 100ms, 115ms, 140ms]
    - [45ms, 8ms, 35ms, 60ms, 80ms, 100ms]
    - [75ms, 35ms, 8ms, 90ms, 55ms, 70ms]
    - [100ms, 60ms, 90ms, 8ms, 130ms, 155ms]
    - [115ms, 80ms, 55ms, 130ms, 8ms, 55ms]
    - [140ms, 100ms, 70ms, 155ms, 55ms, 8ms]
timeline:
  - {at: 10s, double_spend: [n1, n6]}
expect: {safety: holds, liveness: holds}
