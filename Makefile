PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test thorough lint wheel-check benchmark docs examples

run: .venv/installed
	$(BIN)/interbank run

test: .venv/tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

thorough:
	THOROUGH=1 $(MAKE) test

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site . build/docs

examples: .venv/installed
	for file in examples/*.py; do $(BIN)/python $$file > examples/output/$$(basename $$file .py).txt || exit; done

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

.venv/docs: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@
