# Round 0 splits between x and y. Round 1 certifies x, and its locks confirm it.
confirmation: certified
nodes: {a: 1, b: 1, c: 1, d: 1}
transactions:
  x: [genesis.0]
  y: [genesis.0]
blocks:
  - {id: a1, issuer: a, tx: x, block_refs: [genesis], statements: [{back: x}]}
  - {id: b1, issuer: b, block_refs: [a1], statements: [{back: x}]}
  - {id: c1, issuer: c, tx: y, block_refs: [genesis], statements: [{back: y}]}
  - {id: d1, issuer: d, block_refs: [c1], statements: [{back: y}]}
  - {id: a2, issuer: a, block_refs: [b1], statements: [{back: x, round: 1}]}
  - {id: b2, issuer: b, block_refs: [a2], statements: [{back: x, round: 1}]}
  - {id: c2, issuer: c, block_refs: [b2], statements: [{back: x, round: 1}, {lock: x, round: 1}]}
  - {id: a3, issuer: a, block_refs: [c2], statements: [{lock: x, round: 1}]}
  - {id: b3, issuer: b, block_refs: [a3], statements: [{lock: x, round: 1}]}
