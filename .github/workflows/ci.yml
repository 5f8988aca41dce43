name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # some tests build the first release from the history
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      # This is .ci/run without test-netem, which takes its kernel from Debian's packages.
      - run: sudo apt-get update && sudo .ci/install
      - run: make lint
      - run: sudo --preserve-env env "PATH=$PATH" make test
