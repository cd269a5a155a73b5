PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = .venv-lowest
IN_PARALLEL = -n auto --maxprocesses 4 --dist loadfile
PYTEST = $(BIN)/pytest $(IN_PARALLEL)

.PHONY: demo app test test-slow test-lowest coverage check check-js check-wheels notebooks benchmarks

demo: $(VENV)/.base
	$(BIN)/abm demo

app: $(VENV)/.app
	$(BIN)/abm app

test: $(VENV)/.dev
	$(PYTEST)

test-slow: $(VENV)/.dev
	$(PYTEST) --dist load -m slow

# Old libraries use what their newer neighbours have deprecated, which is no fault of ours.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet -c $(LOWEST)/constraints.txt -e ".[dev]"
	$(LOWEST)/bin/pytest $(IN_PARALLEL) -W ignore::DeprecationWarning

# Coverage cannot see inside compiled code, so the release's stored runs are added without it.
coverage: $(VENV)/.dev
	$(PYTEST) --cov --cov-report=
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest --cov --cov-append tests/release

check-wheels: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python .ci/wheels.py

check-js: node_modules
	npm run --silent check

node_modules: package.json
	npm install --no-package-lock --no-audit --no-fund --silent
	@touch $@

check: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Run the course again, and store its outputs for readers of the repository.
notebooks: $(VENV)/.dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python notebooks/refresh.py

benchmarks: $(VENV)/.benchmarks
	for each in models commands outbreak study populations calendar_order compartments trees explorer; do $(BIN)/python benchmarks/$$each.py || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

$(VENV)/.app $(VENV)/.dev $(VENV)/.benchmarks: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	@touch $@ $(VENV)/.base
