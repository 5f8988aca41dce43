version: 1
name: honest-race
description: With no adversary, n1 changes its vote before it hears that n3 has counted the old one, and both spends confirm. For sim.
seed: 2   # the tie must go to the spend of n2, as it does under every other seed or so
duration: 5s
grace: 3s
nodes: {count: 3}
topology: {kind: complete}
links: {delay: 10ms}
load: {tps: 0}
timeline:
  - {at: 0s, link: {from: n2, to: n3, both: true, cut: true}}
  - {at: 0s, link: {from: n3, to: n1, delay: 1s}}
  - {at: 0s, link: {from: n2, to: n1, delay: 300ms}}
  - {at: 1s, double_spend: [n1, n2]}
expect: {safety: broken, liveness: holds}
