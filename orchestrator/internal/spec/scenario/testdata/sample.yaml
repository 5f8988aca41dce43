# One scenario, also kept as sample.json and sample.toml.
version: 1
name: Café split
seed: 7
duration: 30s
nodes:
  weights: [3, 1.5, 0.5, 0]
topology:
  kind: complete
links:
  jitter: 5ms
  loss: 0.5%
zones:
  names: [eu, us]
  assign: {us: [n1]}
  delays: [[5ms, 40ms], [45ms, 6ms]]
protocol:
  threshold: 0.67
  rate: 1000
timeline:
  - at: 10s
    partition: [[n1, n2], [n3, n4]]
  - at: 5s
    link: {from: n1, to: n2, bandwidth: 10mbit, cut: false}
  - at: 10s
    kill: n3
expect:
  liveness: any
