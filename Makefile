PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
STUBS := $(VENV)/stubs
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check install -c constraints.txt

.DEFAULT_GOAL := help
.PHONY: help demo test lint types format faults soak bench circuits clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-10s %s\n", $$1, $$2}' Makefile

# The stubs get folders of their own: they would shadow CPython's modules, and each other.
$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable '.[dev]'
	$(PIP) --upgrade --target $(STUBS)/micropython micropython-rp2-rpi_pico-stubs
	$(PIP) --upgrade --no-deps --target $(STUBS)/circuitpython circuitpython-stubs
	touch $@

demo: $(READY) ## Watch the firmware receive a rail signal
	$(BIN)/trackside simulate demo

test: lint types ## Lint, type-check and test
	$(BIN)/pytest -q -n auto

lint: $(READY) ## Check style and format
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: $(READY) ## Type-check the firmware against MicroPython's stubs, and the tools
	MYPYPATH=$(STUBS)/micropython $(BIN)/mypy --cache-dir .mypy_cache/micropython \
		--custom-typeshed-dir $(STUBS)/micropython --no-site-packages --follow-imports silent firmware
	$(BIN)/mypy --follow-imports silent tools

format: $(READY) ## Reformat the code
	$(BIN)/ruff format .

faults: $(READY) ## Run the fault campaign
	$(BIN)/python -m trackside_lab.evidence.faults

soak: $(READY) ## Run long ordinary traffic
	$(BIN)/python -m trackside_lab.evidence.soak

bench: $(READY) ## Measure speed and memory
	$(BIN)/python -m trackside_lab.bench.simulator

circuits: $(READY) ## Check the reference circuit with ngspice
	$(BIN)/python -m trackside_lab.circuits

clean: ## Remove the environment and what was built
	rm -rf $(VENV) build .mypy_cache .pytest_cache .ruff_cache .hypothesis
