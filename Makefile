PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark

demo: $(VENV)/.installed
	$(BIN)/vfbench run demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4

# mypy and import-linter cannot follow pyproject.toml's mapping of folders to packages, so they get a tree of links.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typecheck && mkdir -p build/typecheck/vfbench
	cd build/typecheck/vfbench && ln -s ../../../bench/* ../../../features ../../../classifiers ../../../experiments .
	MYPYPATH=build/typecheck $(BIN)/mypy -p vfbench
	PYTHONPATH=build/typecheck $(BIN)/lint-imports --no-cache --no-logo

benchmark: $(VENV)/.installed-dev
	$(BIN)/python tests/benchmarks/speed.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vfbench needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ $(VENV)/.installed
