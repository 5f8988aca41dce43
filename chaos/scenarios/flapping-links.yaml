version: 1
name: flapping-links
description: The two links that join the halves of a ring go down and up, out of step, during a double spend.
duration: 25s
nodes: {count: 8}
topology: {kind: ring}
timeline:
  - {at: 5s, link: {from: n4, to: n5, both: true, flap: 2s}}
  - {at: 5s, link: {from: n8, to: n1, both: true, flap: 3s}}
  - {at: 6s, double_spend: [n2, n6]}    # both are cut just now
  - {at: 20s, heal: all}
expect: {safety: holds, liveness: holds}
