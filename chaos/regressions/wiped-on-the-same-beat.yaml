description: A wiped node whose clock was set back began on the beat of its first life, and signed its numbers again.
duration: 14s
grace: 60s
nodes: {count: 4}
topology: {kind: complete}
protocol: {issuance: periodic, rate: 10}
load: {tps: 0}
timeline:
  - {at: 2s, partition: [[n1, n2, n3], [n4]]}
  - {at: 2s, skew: {nodes: n4, by: -6400ms}}
  - {at: 3s, wipe: n4}
  - {at: 10s, heal: all}
