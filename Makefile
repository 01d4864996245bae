PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUNS := $(VENV)/.runs
READY := $(VENV)/.ready
STUBS := $(VENV)/stubs
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check install -c constraints.txt
PYTEST := $(BIN)/pytest -q -n auto --dist worksteal
MYPY := $(BIN)/mypy --follow-imports silent
IS_NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))

.DEFAULT_GOAL := help
.PHONY: help demo panel test test-long test-board coverage lint types format deploy faults hunt explore causes soak mutate bench emulate \
	examples circuits drawings install-test docs wiring clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' Makefile

# A sound environment is kept, whichever Python made it. One that is old or half made is replaced.
$(RUNS): pyproject.toml constraints.txt
	@$(BIN)/python -c 'import pip; $(IS_NEW_ENOUGH)' 2>/dev/null || { \
		$(PYTHON) -c '$(IS_NEW_ENOUGH)' 2>/dev/null || { \
			echo "Trackside needs Python 3.11 or later, and $(PYTHON) is $$($(PYTHON) -V 2>/dev/null || echo older or missing)."; \
			echo "Name a newer one, as in: make $(MAKECMDGOALS) PYTHON=python3.13"; exit 1; } >&2; \
		$(PYTHON) -m venv --clear $(VENV); }
	$(PIP) --editable .
	touch $@

# The stubs get folders of their own: they would shadow CPython's modules, and each other.
$(READY): $(RUNS)
	$(PIP) --editable '.[dev]'
	$(PIP) --upgrade --target $(STUBS)/micropython micropython-rp2-rpi_pico-stubs
	$(PIP) --upgrade --no-deps --target $(STUBS)/circuitpython circuitpython-stubs
	touch $@

demo: $(RUNS) ## Watch the firmware receive a rail signal, and draw it
	$(BIN)/trackside simulate demo --report build/demo.html
	@echo "The picture is in build/demo.html"

panel: $(RUNS) ## Poke the running firmware from your browser, until Ctrl-C
	$(BIN)/trackside panel

test: lint ## Lint, type-check and test
	$(MAKE) --no-print-directory -j2 types test-board
	$(PYTEST) --ignore host_tests/lab/hardware -m 'not long'

test-long: $(READY) ## Run the tests that are too slow for `make test`
	$(PYTEST) -m long

# These mostly wait for a served board, so they run several at once, and beside the type check.
test-board: $(READY)
	$(PYTEST) -n 4 host_tests/lab/hardware -m 'not long'

# Coverage triples a test's time, so it is measured apart, and without the dense sweeps.
coverage: $(READY) ## Fail unless the tests take every branch of the firmware's logic
	$(PYTEST) host_tests/firmware -m 'not sweep and not long' --cov

lint: $(READY) ## Check style, format and the layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

types: $(READY) ## Type-check the firmware against its interpreters' stubs, and the tools
	MYPYPATH=$(STUBS)/micropython $(MYPY) --cache-dir .mypy_cache/micropython --no-site-packages \
		--custom-typeshed-dir $(STUBS)/micropython --exclude circuitpython firmware
	PYTHONPATH=$(STUBS)/circuitpython $(MYPY) --cache-dir .mypy_cache/circuitpython \
		firmware/trackside/ports/circuitpython*.py
	$(MYPY) tools examples

format: $(READY) ## Reformat the code
	$(BIN)/ruff format .

# The shell reads the values from its environment, so they stay text.
deploy: $(RUNS) ## Deploy to a board: [BOARD=pico] [ROLE=main] [DEVICE=pdk] [PORT=...]
	$(BIN)/trackside deploy $${BOARD:+"--board=$$BOARD"} $${ROLE:+"--role=$$ROLE"} \
		$${DEVICE:+"--device=$$DEVICE"} $${PORT:+"--port=$$PORT"}

faults: $(RUNS) ## Run the fault campaign
	$(BIN)/python -m trackside_dev.evidence.faults

hunt: $(RUNS) ## Search for worlds in which a device shows clear over a train
	$(BIN)/python -m trackside_dev.evidence.hunt

examples: $(READY) ## Verify the example filter and decoder, and what `trackside new` writes
	for logic in examples/*.py tools/trackside_lab/cli/new_logic.py; do \
		$(BIN)/trackside build --board pico --logic $$logic --out build/examples/image && \
		$(BIN)/trackside verify --logic $$logic --seconds 0 --out build/examples/finds || exit 1; \
	done

explore: $(RUNS) ## Try every reachable state of the handover, the latch and the axle reset
	$(BIN)/python -m trackside_dev.explore

causes: $(RUNS) ## Score the reasons that are given for a red signal
	$(BIN)/python -m trackside_dev.evidence.causes

soak: $(RUNS) ## Run long ordinary traffic
	$(BIN)/python -m trackside_dev.evidence.soak

mutate: $(READY) ## Test the tests with mutants of the firmware
	$(BIN)/python -m trackside_dev.mutation

bench: $(READY) ## Measure speed and memory, on the host and the emulated chip: [IMAGE=file.uf2]
	$(BIN)/python -m trackside_dev.benchmarks.simulator
	$(BIN)/python -m trackside_dev.benchmarks.sweep
	$(BIN)/python -m trackside_dev.benchmarks.panel
	$(BIN)/python -m trackside_dev.benchmarks.recordings
	$(BIN)/python -m trackside_dev.benchmarks.record
	$(BIN)/python -m trackside_dev.benchmarks.chip

emulate: $(READY) ## Deploy to an emulated Pico and check its pins: [IMAGE=file.uf2]
	$(BIN)/python -m trackside_dev.emulator

circuits: $(READY) ## Check the breadboard and the reference circuit with ngspice
	$(BIN)/python -m trackside_dev.circuits

install-test: $(READY) ## Install from a wheel and from git into clean environments, and run it
	$(BIN)/pytest -q host_tests/project/install_check.py

drawings: $(READY) ## Write the circuits' schematics, pictures, wire tables, parts lists and KiCad netlist
	$(BIN)/python -m trackside_dev.circuits.generate

docs: $(RUNS) ## Write the parts of docs/reference that come from the code
	$(BIN)/python -m trackside_dev.reference

wiring: docs ## Another name for `make docs`

clean: ## Remove the environment and what was built
	rm -rf $(VENV) build .mypy_cache .pytest_cache .ruff_cache .hypothesis
