# Needs Python 3.11 to 3.13. Every target makes its own virtual environment first.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-long lint docs install benchmarks lock

run: install
	$(BIN)/rapjax task=search problem=quadcopter algorithm=firefly runs=1000 evaluations=10000

PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal

test: install
	$(PYTEST) -m "not long"

test-long: install
	$(PYTEST) -m long

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -r requirements.lock
	$(BIN)/python -m pip install -q --no-deps -e .
	$(BIN)/python -m compileall -q rapjax
	touch $@

# Rewrites docs/benchmarks.md. NETWORKS=FILE and TREES=FOLDER add the public cases.
benchmarks: install
	$(BIN)/python -m pip install -q "pip>=25.1"
	$(BIN)/python -m pip install -q -c requirements.lock --group benchmark
	$(BIN)/python -m experiments.benchmarks $(if $(NETWORKS),--networks "$(NETWORKS)") \
		$(if $(TREES),--trees "$(TREES)")

lock: install
	$(BIN)/python -m pip install -q uv
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-annotate --extra cluster --extra tuning \
		--extra evosax --group dev --custom-compile-command "make lock" pyproject.toml -o requirements.lock
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-annotate --extra cuda \
		-c requirements.lock --custom-compile-command "make lock" pyproject.toml -o requirements-cuda.lock
