GO ?= go
# The scenario that `make testnet` starts: a file or a shipped scenario's name.
SCENARIO ?= default
# Extra flags for `go test`, such as -race or -run.
TESTFLAGS ?=
# How long `make fuzz` runs each target, and a pattern that picks some.
FUZZTIME ?= 30s
FUZZ ?= .
# How many scenarios `make chaos` plays. SEED, if set, is the first one's, and BUDGET
# bounds the time of each campaign.
SIM_RUNS ?= 1000
DOCKER_RUNS ?= 5
# What `make dist` builds for.
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

PROGRAMS := ./node/cmd/tangled ./orchestrator/cmd/tanglenet
# Static, because the same files go into an image that holds nothing else.
STATIC := CGO_ENABLED=0
# The linker records the revision, since GOFLAGS may keep Go from doing so.
BUILDFLAGS = -trimpath -ldflags "$(shell scripts/ldflags.sh)"
GOOS := $(shell $(GO) env GOOS)
GOARCH := $(shell $(GO) env GOARCH)
GOBIN := $(or $(shell $(GO) env GOBIN),$(firstword $(subst :, ,$(shell $(GO) env GOPATH)))/bin)

LINT_VERSION := v2.13.2
LINT := .cache/golangci-lint-$(LINT_VERSION)/golangci-lint
ACTIONLINT_VERSION := v1.7.12
ACTIONLINT := .cache/actionlint-$(ACTIONLINT_VERSION)/actionlint

# These packages measure real time, so each gets the machine to itself.
TIMED := /chaos/internal/(relay|router)|/runtime/(docker|local)|/test/
# These hold only tests of whole programs.
WHOLE := /test/|/examples/

.DEFAULT_GOAL := help
.PHONY: help build install dist testnet down attack chaos hunt planted paper bench compare-runtimes test test-quick test-digests surface test-netem test-swarm fuzz lint
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-17s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build tanglenet and tangled into bin/
	$(STATIC) $(GO) build $(BUILDFLAGS) -o bin/ $(PROGRAMS)
ifneq ($(GOOS),linux)
	$(STATIC) GOOS=linux $(GO) build $(BUILDFLAGS) -o bin/linux_$(GOARCH)/ $(PROGRAMS)
endif

install: ## Install both programs into GOBIN
	$(STATIC) $(GO) install $(BUILDFLAGS) $(PROGRAMS)
ifneq ($(GOOS),linux)
	$(STATIC) GOOS=linux $(GO) build $(BUILDFLAGS) -o "$(GOBIN)/linux_$(GOARCH)/" $(PROGRAMS)
endif

dist: ## Build archives for Linux and macOS into dist/
	@GO="$(GO)" PLATFORMS="$(PLATFORMS)" scripts/dist.sh

testnet: build ## Start a testnet (SCENARIO=default) and print its addresses and latency
	@bin/tanglenet up "$(SCENARIO)"

down: build ## Remove that testnet, and what killed runs left behind
	@bin/tanglenet down

attack: build ## Break safety with the paper's partition attack, verify the evidence, and see it fail against certified
	@dir="runs/attack-$$(date +%Y%m%d-%H%M%S)" && bin/tanglenet run safety-split --out "$$dir" && bin/tanglenet verify "$$dir" && \
		printf '\nThe same attack against certified confirmation:\n' && \
		bin/tanglenet run safety-split --set protocol.confirmation=certified --set adversary.options.patience=4s \
			--set grace=2m --set expect.safety=holds --set expect.liveness=holds --out "$$dir-certified"

chaos: build ## Play generated scenarios (SIM_RUNS, DOCKER_RUNS, SEED), and shrink the first failure
	@scripts/chaos.sh "$(SIM_RUNS)" "$(DOCKER_RUNS)"

hunt: build ## Hunt for a fork: it must find one under the paper's rule, and none under certified (BUDGET, SEED)
	@scripts/hunt.sh "$${BUDGET:-1m}"

planted: ## Check that chaos finds planted bugs, and that shrink reduces them (BUGS=some, SEED)
	@$(GO) run ./orchestrator/tools/planted $${SEED:+-seed "$$SEED"} $(BUGS)

paper: ## Redraw the figures of docs/reference/experiments.md in the simulator (EXPERIMENTS=some)
	$(GO) run ./orchestrator/tools/paper $(EXPERIMENTS)

bench: build ## Measure the figures of docs/reference/performance.md (BENCH=some)
	@$(GO) run ./orchestrator/tools/bench "$(CURDIR)/bin/tanglenet" $(BENCH)

compare-runtimes: build ## Check that Docker, local processes and the simulator agree
	@$(GO) run ./orchestrator/tools/compare-runtimes bin/tanglenet

test: ## Run the tests; those that need Docker are skipped without it
	@GO="$(GO)" TIMED='$(TIMED)' scripts/test.sh $(TESTFLAGS)

# Linking is much of the time, so this leaves out debug information, and the
# packages that only test whole programs.
test-quick: ## Run the tests that need no Docker, browser or waiting, in about a minute
	@$(GO) test -short -vet=off -ldflags='-s -w' $(TESTFLAGS) ./orchestrator/test/layout \
		$$($(GO) list -f '{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}' ./... | grep -Ev '$(WHOLE)')

test-digests: ## Check that every shipped scenario, slow ones too, plays in the simulator as it did
	$(GO) test -v -count=1 -timeout 30m -run TestDigests ./orchestrator/test/release -slow $(TESTFLAGS)

surface: ## Add new Go API, flags, routes, keys, fields and metrics to the list of what must keep working
	$(GO) test -count=1 -run TestSurface ./orchestrator/test/release -update

test-netem: ## Test the netem shaper on a real kernel under qemu
	scripts/test-netem.sh

test-swarm: ## Run the Swarm's long tests, which need root
	CI=true $(GO) test -v -count=1 -tags long -timeout 20m -run Long $(TESTFLAGS) ./orchestrator/test/swarm

fuzz: ## Fuzz every parser (FUZZTIME=30s each; FUZZ=some)
	@GO="$(GO)" FUZZTIME="$(FUZZTIME)" FUZZ='$(FUZZ)' scripts/fuzz.sh $(TESTFLAGS)

lint: $(LINT) $(ACTIONLINT) ## Run golangci-lint, and actionlint on the workflows
	$(LINT) run --allow-serial-runners ./...
	$(ACTIONLINT) .github/workflows/*.yml

$(LINT):
	GOBIN="$(CURDIR)/$(@D)" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(ACTIONLINT):
	GOBIN="$(CURDIR)/$(@D)" $(GO) install github.com/rhysd/actionlint/cmd/actionlint@$(ACTIONLINT_VERSION)
