version: 1
name: long-partition
description: A 4|4 split that lasts 30 s. Shows how soon confirmation resumes after the heal.
duration: 45s
nodes: {count: 8}
topology: {kind: complete}   # so that each side stays connected under every seed
timeline:
  - {at: 5s, partition: [[n1, n2, n3, n4], [n5, n6, n7, n8]]}
  - {at: 35s, heal: all}
expect: {safety: holds, liveness: holds}
