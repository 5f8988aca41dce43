version: 1
name: zero-weight
description: With no adversary, two partitions in a row make 21 honest nodes confirm both sides of a double spend.
duration: 14s
grace: 30s
nodes: {count: 21}   # 14 of them reach the threshold
topology: {kind: complete}
load: {tps: 0}
timeline:
  # Six nodes vote for spend A, and seven for its rival B. The other eight hear of neither.
  - {at: 1s, partition: [[n1, n2, n3, n4, n5, n6], [n15, n16, n17, n18, n19, n20, n21]]}
  - {at: 1.2s, double_spend: [n1, n15]}
  # n1 takes the six votes to those eight, and together they confirm A. Meanwhile n2 to n6
  # meet the seven, and change their votes to B.
  - {at: 4s, partition: [[n2, n3, n4, n5, n6, n15, n16, n17, n18, n19, n20, n21]]}
  # B now leads by 12 to 9, so all follow, and confirm it too.
  - {at: 12s, heal: all}
expect: {safety: broken, liveness: holds}
