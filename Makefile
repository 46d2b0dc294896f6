# `make run` and `make test` need only Go. Other targets install their tools into .tools.

TOOLS := $(CURDIR)/.tools
GOLANGCI := $(TOOLS)/golangci-lint-2.15.0/golangci-lint
STRIPE_MOCK := $(TOOLS)/stripe-mock-0.203.0/stripe-mock
SAM_VENV := $(TOOLS)/sam-1.170.0
MOTO_VENV := $(TOOLS)/moto-5.2.7
SAM := PATH="$(SAM_VENV)/bin:$$PATH" sam
LAMBDA_ARCH ?= arm64
FUZZTIME ?= 20s

export SAM_CLI_TELEMETRY := 0
export AWS_EC2_METADATA_DISABLED := true

.PHONY: help build run demo test race lint fuzz generate test-emulators sam-validate sam-build clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  %-16s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Write bin/plangate
	go build -o bin/plangate ./scripts/plangate

run: build ## Start every function locally; pass flags as ARGS="--addr 127.0.0.1:0"
	@exec bin/plangate serve $(ARGS)

demo: build ## Play the main story against a throw-away server
	@bin/plangate demo

test: ## Run the tests
	go test ./...

race: ## Run the tests under the race detector
	go test -race ./...

lint: $(GOLANGCI) ## Run golangci-lint
	$(GOLANGCI) run ./...

fuzz: ## Fuzz the catalog reader and the webhook decoder, for FUZZTIME each
	go test ./shared/catalog -run '^$$' -fuzz FuzzParse -fuzztime $(FUZZTIME)
	go test ./shared/stripesync -run '^$$' -fuzz FuzzDecode -fuzztime $(FUZZTIME)

generate: ## Rewrite the files that are made from the code
	go test ./scripts/contract -update

test-emulators: $(MOTO_VENV)/ok $(STRIPE_MOCK) ## Run the scenarios against moto and stripe-mock (Python)
	scripts/with-emulators $(MOTO_VENV)/bin/moto_server $(STRIPE_MOCK) go test -count=1 -short -parallel 1 ./scripts/scenarios

sam-validate: $(SAM_VENV)/ok ## Lint template.yaml (Python)
	AWS_DEFAULT_REGION=us-east-1 $(SAM) validate --lint

sam-build: $(SAM_VENV)/ok ## Build every function with SAM (Python)
	$(SAM) build

clean: ## Remove what was built; local data stays
	rm -rf bin .aws-sam

# sam build calls this with a function's logical ID, such as FeatureCheckFunction.
build-%Function:
	CGO_ENABLED=0 GOOS=linux GOARCH=$(LAMBDA_ARCH) go build -trimpath -tags lambda.norpc -ldflags '-s -w' \
		-o "$(ARTIFACTS_DIR)/bootstrap" ./functions/$(shell echo $* | tr A-Z a-z)/bootstrap

$(GOLANGCI):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

$(STRIPE_MOCK):
	GOBIN=$(@D) go install github.com/stripe/stripe-mock@v0.203.0

$(SAM_VENV)/ok:
	python3 -m venv $(@D) && $(@D)/bin/pip install --quiet aws-sam-cli==1.170.0 cfn-lint==1.58.0 && touch $@

$(MOTO_VENV)/ok:
	python3 -m venv $(@D) && $(@D)/bin/pip install --quiet 'moto[server]==5.2.7' && touch $@
