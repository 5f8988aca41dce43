version: 1
name: twins
description: Two unmodified nodes share a key with 40% of the weight. One is on each side of a partition, so both sides confirm.
duration: 8s
nodes: {count: 6}
topology: {kind: complete}
adversary: {strategy: twins, weight: 0.4}   # t1 holds the key of a1
timeline:
  - {at: 1s, partition: [[n1, n2, n3, a1], [n4, n5, n6, t1]]}
  - {at: 2s, double_spend: [n1, n4]}
  - {at: 6s, heal: all}
expect: {safety: broken, liveness: holds}
