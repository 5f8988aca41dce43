# A small scenario with nearly every key. The others rule out some of these.
version: 1
name: every-key
description: Every kind of step, on a small network.
seed: 5
duration: 8s
grace: 10s
nodes: {count: 5, weights: [3, 3, 2, 2, 1]}
topology: {kind: edges, edges: [[n1, n2], [n1, n3], [n1, n4], [n2, n3], [n2, n4], [n3, n4], [n4, n5], [n1, n5]]}
links: {jitter: 2ms, loss: 0.5%, bandwidth: 100mbit}
zones: {names: [eu, us], assign: {us: [n1]}, delays: [[5ms, 30ms], [35ms, 6ms]]}
protocol: {threshold: 2/3, parents: 4, rate: 15, issuance: periodic, tie_break: keep, srrs: true, epoch: 1s, capacity: 5000, horizon: 30s}
beacon: {members: 3, threshold: 2}
load: {tps: 2}
timeline:
  - {at: 500ms, join: n5}
  - {at: 1s, partition: [[n1, n2, n3], [n4, n5]]}
  - {at: 1200ms, double_spend: [n1, n4]}
  - {at: 2s, heal: all}
  - {at: 2500ms, link: {from: n1, to: n2, both: true, delay: 60ms, jitter: 5ms, loss: 1%, bandwidth: 10mbit}}
  - {at: 2600ms, link: {from: n2, to: n3, cut: true}}
  - {at: 2700ms, link: {from: n3, to: n4, flap: 200ms}}
  - {at: 3s, kill: n3}
  - {at: 3500ms, restart: n3}
  - {at: 4s, pause: n4}
  - {at: 4300ms, resume: n4}
  - {at: 4500ms, wipe: n5}
  - {at: 5s, skew: {nodes: n2, by: -300ms}}
  - {at: 5200ms, heal: all}
  - {at: 5500ms, nested_spend: {nodes: [n1, n2], depth: 2, every: 100ms}}
  - {at: 6s, rolling_restart: {nodes: [n3, n4], every: 600ms, down: 300ms}}
expect: {safety: any, liveness: any}
