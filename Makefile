PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint wheel-check benchmark

run: .venv/installed
	$(BIN)/interbank run

test: .venv/tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/installed
	bash .ci/wheel-check $(BIN)/python

benchmark: .venv/installed
	$(BIN)/python benchmarks/speed.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
