# The example in the paper's appendix. Try: tanglenet explain examples/paper-tangle.yaml
nodes: {red: 3, blue: 1, brown: 2, green: 4}
transactions:
  x: [genesis.0]
  y: [genesis.0]
  z: [genesis.1]
  v: [z.0]
  w: [x.0]
  u: [x.0]
blocks:
  - {id: x, issuer: red, tx: x, block_refs: [genesis]}
  - {id: y, issuer: blue, tx: y, block_refs: [genesis]}
  - {id: z, issuer: brown, tx: z, block_refs: [y]}
  - {id: v, issuer: blue, tx: v, block_refs: [z]}
  - {id: w, issuer: green, tx: w, block_refs: [x], tx_refs: [z]}
  - {id: u, issuer: red, tx: u, block_refs: [x]}
