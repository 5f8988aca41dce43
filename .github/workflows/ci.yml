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
      # .ci/run takes a kernel and Chromium from Debian's packages, which Ubuntu lacks.
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends prometheus graphviz docker-compose
      - run: make lint
      - run: sudo --preserve-env env "PATH=$PATH" make test
