# Pass options with ARGS, as in: make certify ARGS="--seed 3"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: certify test lint baseline

certify: .venv/installed
	$(BIN)/theory-check certify $(ARGS)

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

baseline: .venv/installed
	$(BIN)/theory-check certify --save-baseline reports/baseline.json $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@
