name: Nightly chaos

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      seed:
        description: The first seed. Leave it empty for a random one.

permissions:
  contents: read

jobs:
  chaos:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    env:
      SEED: ${{ inputs.seed }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: make chaos SIM_RUNS=10000 DOCKER_RUNS=30 BUDGET=60m
        env:
          CI: "true" # a missing Docker engine is then a failure
      - name: Show the summaries
        if: always()
        run: cat runs/chaos-*/*/summary.md >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the results and the failing runs
        if: always()
        uses: actions/upload-artifact@v6
        with:
          name: chaos
          path: runs/
          retention-days: 30

  hunt:
    runs-on: ubuntu-24.04
    timeout-minutes: 100
    env:
      SEED: ${{ inputs.seed }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: make hunt BUDGET=40m
      - name: Show the summaries
        if: always()
        run: sed 's/^/    /' runs/hunt-*/summary.txt >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the reports and the attacks
        if: always()
        uses: actions/upload-artifact@v6
        with:
          name: hunt
          path: runs/
          retention-days: 30
