version: 1
name: deep-double-spends
description: Each side of a 4|4 split builds a line of 100 nested double spends. After the heal most tips vote for something lost, and all must still be decided.
duration: 25s
nodes: {count: 8}
topology: {kind: complete}   # so that each side stays connected under every seed
timeline:
  - {at: 2s, partition: [[n1, n2, n3, n4], [n5, n6, n7, n8]]}
  - {at: 3s, nested_spend: {nodes: [n1, n5], depth: 100, every: 100ms}}
  - {at: 15s, heal: all}
expect: {safety: holds, liveness: holds}
