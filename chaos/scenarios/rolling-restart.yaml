version: 1
name: rolling-restart
description: Seven nodes restart one after another under load, and then an eighth joins for the first time.
duration: 30s
nodes: {count: 8}
timeline:
  - {at: 3s, rolling_restart: {nodes: [n1, n2, n3, n4, n5, n6, n7], every: 2500ms, down: 1s}}
  - {at: 23s, join: n8}
expect: {safety: holds, liveness: holds}
