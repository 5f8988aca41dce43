version: 1
name: beyond-the-horizon
description: A 6|2 split with a double spend lasts five horizons. The majority has settled its side by then, and serves the rest from its stores.
duration: 25s
nodes: {count: 8}
topology: {kind: complete}   # so that each side stays connected under every seed
protocol: {horizon: 3s}
timeline:
  - {at: 3s, partition: [[n1, n2, n3, n4, n5, n6], [n7, n8]]}
  - {at: 4s, double_spend: [n1, n7]}
  - {at: 18s, heal: all}
expect: {safety: holds, liveness: holds}
