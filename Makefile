PYTHON ?= python3
BIN := .venv/bin
DATA ?= ../shared/data/us_deaths_by_cause.csv

.PHONY: run test lint check-install bench calibrations screenshot

run: .venv/run-installed
	$(BIN)/longshadow app $(ARGS)

test: .venv/dev-installed
	$(BIN)/pytest $(ARGS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check-install: .venv/dev-installed
	$(BIN)/python -m scripts.check_install

bench: .venv/dev-installed
	DATA=$(DATA) $(BIN)/python -m benchmarks $(ARGS)

calibrations: .venv/run-installed
	$(BIN)/python -m scripts.build_calibrations $(DATA)

screenshot: .venv/dev-installed
	$(BIN)/python -m scripts.screenshot

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Long Shadow needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/run-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/dev-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/run-installed
