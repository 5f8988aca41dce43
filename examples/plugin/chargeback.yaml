version: 1
name: chargeback
description: A buyer with 30% of the weight tries to take back a confirmed payment.
duration: 5s
nodes: {count: 4}
topology: {kind: complete}
adversary: {plugin: ./chargeback, weight: 0.3}
expect: {safety: holds, liveness: holds}
