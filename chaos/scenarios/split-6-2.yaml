version: 1
name: split-6-2
description: A double spend across a 6|2 split. The six keep confirming, and the two follow them after the heal.
duration: 40s
nodes: {count: 8}
topology: {kind: complete}   # so that each side stays connected under every seed
timeline:
  - {at: 10s, partition: [[n1, n2, n3, n4, n5, n6], [n7, n8]]}
  - {at: 12s, double_spend: [n1, n7]}
  - {at: 25s, heal: all}
expect: {safety: holds, liveness: holds}
