version: 1
name: nested-spends
description: Each side of a partition builds 50 double spends, one upon another. After the heal one whole line must lose.
duration: 30s
grace: 30s
nodes: {count: 8}
topology: {kind: complete}
timeline:
  - {at: 2s, partition: [[n1, n2, n3, n4], [n5, n6, n7, n8]]}
  - {at: 3s, nested_spend: {nodes: [n1, n5], depth: 50, every: 300ms}}
  - {at: 24s, heal: all}
expect: {safety: holds, liveness: holds}
