description: With the network at its cap, the queue that a partition left behind never drained, and nothing confirmed again.
seed: 53
duration: 7.749s
grace: 22s
nodes: {count: 2}
links: {delay: 25ms}
protocol: {rate: 50, capacity: 41}
load: {tps: 2}
timeline:
  - {at: 0s, partition: [[n1], [n2]]}
  - {at: 7.749s, heal: all}
