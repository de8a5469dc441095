PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
ARGS ?=

.DEFAULT_GOAL := help
.PHONY: help run test exhaustive lint format protos protos-all interop simulate chaos bench pins

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-11s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

run: $(VENV)/.run ## Run the gateway with simulated venues; ARGS go to `venuegate dev`
	@exec $(BIN)/venuegate dev $(ARGS)

test: $(VENV)/.dev ## Run the tests; ARGS go to pytest
	$(BIN)/pytest -q -n 8 --dist worksteal $(ARGS)

exhaustive: $(VENV)/.dev ## Run the broader matrices and slower cases that `make test` leaves out
	$(BIN)/pytest -q -n 8 --dist worksteal -m "exhaustive and not interop" $(ARGS)

interop: $(VENV)/.dev ## Run the checks that need Go, Node or a package registry
	$(BIN)/pytest -q -n 3 --dist loadfile -m interop $(ARGS)

simulate: $(VENV)/.dev ## Check the promises in virtual time; ARGS such as --seed 7 or --sabotage
	$(BIN)/python -m tests.simulation $(ARGS)

chaos: $(VENV)/.dev ## Trade under seeded faults and judge by the sandbox; ARGS such as --seed 2
	$(BIN)/python -m tests.chaos $(ARGS)

bench: $(VENV)/.dev ## Measure against ccxt behind gRPC; needs Go. ARGS name the measures
	$(BIN)/python -m bench $(ARGS)

lint: $(VENV)/.dev ## Check style, types, import rules and the protos
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint protos
	$(BIN)/buf breaking protos --against protos/released.binpb
	$(BIN)/buf format --diff --exit-code protos

format: $(VENV)/.dev ## Format the Python and the protos
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/buf format --write protos

protos: $(VENV)/.dev ## Rebuild the Python stubs and the API reference
	$(BIN)/python scripts/generate_protos.py

protos-all: protos ## Also rebuild the Go and TypeScript stubs; needs Go and Node
	$(BIN)/python scripts/generate_clients.py

pins: $(VENV)/.dev ## Rewrite constraints.txt from what is installed
	$(BIN)/pip freeze --exclude-editable --exclude venuegate > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "venuegate needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV) ..."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV) ..."
	@$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.run
