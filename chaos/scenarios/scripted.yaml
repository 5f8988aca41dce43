version: 1
name: scripted
description: The paper's attack on safety, written as a timeline. Four nodes confirm A with the adversary's vote, which it then moves to B.
duration: 6s
grace: 4s
nodes: {count: 7}
topology: {kind: complete}
adversary: {strategy: scripted, weight: 0.3}
timeline:
  - {at: 1s, partition: [[n1-n4, a1], [n5-n7, a1]]}   # a1 reaches both sides, and relays nothing
  - {at: 2s, vote: {for: new, to: n1-n4}}             # the spend A
  - {at: 2s, vote: {for: new, to: n5-n7}}             # its rival B
  - {when: {nodes: n1-n4, confirms: A}, vote: {for: B}}
  - {then: true, when: {spend: B, support: 0.3}, after: 500ms, heal: all}
expect: {safety: broken, liveness: any}
