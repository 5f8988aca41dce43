version: 1
name: over-capacity
description: Honest nodes want a tenth more than the capacity. They back off, and what they accept confirms without a growing queue.
duration: 60s
nodes: {count: 8}
protocol: {rate: 200, capacity: 200}
load: {tps: 20}
expect: {safety: holds, liveness: holds}
