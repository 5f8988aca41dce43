version: "2"
run:
  timeout: 10m
  build-tags: [long]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    depguard:
      rules:
        # Imports run one way, in tests too: tanglenettest, orchestrator, then deploy
        # and chaos, then node, then internal. Each rule lists what a folder may import.
        internal:
          list-mode: lax
          files: ["${config-path}/internal/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/, desc: &one-way "imports run one way; see docs/architecture.md"}]
          allow:
            - github.com/tanglenet/tanglenet/internal/
        node:
          list-mode: lax
          files: ["${config-path}/node/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/, desc: *one-way}]
          allow:
            - github.com/tanglenet/tanglenet/internal/
            - github.com/tanglenet/tanglenet/node/
        chaos:
          list-mode: lax
          files: ["${config-path}/chaos/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/, desc: *one-way}]
          allow:
            - github.com/tanglenet/tanglenet/internal/
            - github.com/tanglenet/tanglenet/node/
            - github.com/tanglenet/tanglenet/chaos/
        deploy:
          list-mode: lax
          files: ["${config-path}/deploy/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/, desc: *one-way}]
          allow:
            - github.com/tanglenet/tanglenet/internal/
            - github.com/tanglenet/tanglenet/node/
            - github.com/tanglenet/tanglenet/deploy/
        orchestrator:
          files: ["${config-path}/orchestrator/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/tanglenettest, desc: *one-way}]

        # The protocol is pure, so that the simulator can run it. Add to this list only
        # packages that have no I/O, clock or goroutine.
        protocol:
          list-mode: strict
          files: ["${config-path}/internal/protocol/**", "!$test"]
          allow: [
            github.com/tanglenet/tanglenet/internal/protocol/, github.com/oasisprotocol/curve25519-voi/,
            bytes$, cmp$, container/, crypto/sha256$, encoding, errors$, fmt$, io$, iter$, maps$, math,
            slices$, sort$, strconv$, strings$, sync$, time$, unicode]

        # Inside the orchestrator, data flows from a scenario through a runtime to the
        # checks and the report. A stage imports no later one, but its tests may play a whole run.
        spec:
          list-mode: lax
          files: ["${config-path}/orchestrator/internal/spec/**"]
          deny: [{pkg: github.com/tanglenet/tanglenet/orchestrator/internal/, desc: &one-flow "a stage imports no later one; see docs/architecture.md"}]
          allow:
            - github.com/tanglenet/tanglenet/orchestrator/internal/spec/
        runtime:
          list-mode: lax
          files: ["${config-path}/orchestrator/internal/runtime/**", "!$test"]
          deny: [{pkg: github.com/tanglenet/tanglenet/orchestrator/internal/, desc: *one-flow}]
          allow:
            - github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile
            - github.com/tanglenet/tanglenet/orchestrator/internal/spec/
            - github.com/tanglenet/tanglenet/orchestrator/internal/runtime
        judge-and-report:
          list-mode: lax
          files: ["${config-path}/orchestrator/internal/judge/**", "${config-path}/orchestrator/internal/report/**", "!$test"]
          deny: [{pkg: github.com/tanglenet/tanglenet/orchestrator/internal/, desc: *one-flow}]
          allow:
            - github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile
            - github.com/tanglenet/tanglenet/orchestrator/internal/percentile
            - github.com/tanglenet/tanglenet/orchestrator/internal/spec/
            - github.com/tanglenet/tanglenet/orchestrator/internal/runtime$
            - github.com/tanglenet/tanglenet/orchestrator/internal/judge/
            - github.com/tanglenet/tanglenet/orchestrator/internal/report
        play:
          list-mode: lax
          files: ["${config-path}/orchestrator/internal/play/**", "!$test"]
          deny: [{pkg: github.com/tanglenet/tanglenet/orchestrator/internal/, desc: *one-flow}]
          allow:
            - github.com/tanglenet/tanglenet/orchestrator/internal/atomicfile
            - github.com/tanglenet/tanglenet/orchestrator/internal/percentile
            - github.com/tanglenet/tanglenet/orchestrator/internal/spec/
            - github.com/tanglenet/tanglenet/orchestrator/internal/runtime$
            - github.com/tanglenet/tanglenet/orchestrator/internal/judge/
            - github.com/tanglenet/tanglenet/orchestrator/internal/report$
            - github.com/tanglenet/tanglenet/orchestrator/internal/play/
        callers:
          files: ["${config-path}/orchestrator/internal/{playback,testnet,study,export}/**", "!$test"]
          deny:
            - {pkg: github.com/tanglenet/tanglenet/orchestrator/internal/serve, desc: *one-flow}
            - {pkg: github.com/tanglenet/tanglenet/orchestrator/internal/cli, desc: *one-flow}
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
