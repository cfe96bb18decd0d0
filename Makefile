PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: compare test quick long slow lint

compare: $(VENV)/.run
	$(BIN)/zonecast compare $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow and not long" $(ARGS)

quick: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow and not long and not engine" $(ARGS)

long: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m "long and not slow" $(ARGS)

slow: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist worksteal -m slow $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.run
