# Needs Python 3.11 to 3.13. Every target makes its own virtual environment first.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-long test-jax test-offline lint docs install wheels benchmarks gpu-check lock

run: install
	$(BIN)/rapjax task=search problem=quadcopter algorithm=firefly runs=1000 evaluations=10000

PYTEST := $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal

test: install
	$(PYTEST) -m "not long"

test-long: install
	$(PYTEST) -m long

# The locked JAX, then each of JAX_VERSIONS in an environment of its own: the tests, `task=check`,
# and the kernels' rates side by side. It needs PYTHON=python3.12 or later.
JAX_VERSIONS ?= 0.11 newest
TESTS ?= tests
JAX_VENVS := $(addprefix $(VENV)-jax-,locked $(JAX_VERSIONS))

test-jax: $(addsuffix /installed,$(JAX_VENVS))
	failed=0; for venv in $(JAX_VENVS); do \
		$$venv/bin/python -m pytest -q -n auto --maxprocesses 8 --dist worksteal $(TESTS) || failed=1; \
		$$venv/bin/rapjax task=check || failed=1; \
	done; \
	$(firstword $(JAX_VENVS))/bin/python -m experiments.benchmarks.versions $(JAX_VENVS) && exit $$failed

$(VENV)-jax-%/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install -q -r requirements.lock
	$(@D)/bin/python -m pip install -q -e . $(if $(filter locked,$*),,--upgrade "jax$(if $(filter newest,$*),,==$*.*)")
	touch $@

# A folder from which `pip install --no-index` installs rapjax. Make it with the Python version and
# on the kind of machine that will use it. Pip builds a wheel of Hydra's ANTLR runtime, which has none.
WHEELS ?= dist/wheels
EXTRAS ?= cluster,evosax
CHECKS ?= 'checks=[genetic,fdi_single,system_availability]'

wheels:
	$(PYTHON) -m venv $(VENV)-wheels
	$(VENV)-wheels/bin/python -m pip wheel -q -w $(WHEELS) -c requirements.lock \
		-c requirements-cuda.lock ".[$(EXTRAS)]"

test-offline: wheels
	$(PYTHON) -m venv --clear $(VENV)-offline
	$(VENV)-offline/bin/python -m pip --isolated install -q --no-index --only-binary :all: \
		--find-links $(WHEELS) "rapjax[$(EXTRAS)]"
	cd $(VENV)-offline && bin/rapjax problem=fyffe && bin/rapjax task=check $(CHECKS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/mkdocs build --strict

install: $(VENV)/installed

# Pip would compile the libraries on one core, their own tests included. Like pip, this passes over
# a library's file that does not compile.
$(VENV)/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q --no-compile -r requirements.lock
	-$(BIN)/python -m compileall -qq -j 0 -x /tests/ $(VENV)/lib
	$(BIN)/python -m pip install -q --no-deps -e .
	$(BIN)/python -m compileall -q rapjax
	touch $@

# Rewrites docs/benchmarks.md. NETWORKS=FILE and TREES=FOLDER add the public cases.
benchmarks: install
	$(BIN)/python -m pip install -q "pip>=25.1"
	$(BIN)/python -m pip install -q -c requirements.lock --group benchmark
	$(BIN)/python -m experiments.benchmarks $(if $(NETWORKS),--networks "$(NETWORKS)") \
		$(if $(TREES),--trees "$(TREES)")

# Checks the card, and then measures it beside the CPU and evosax. It uses PYTHON if rapjax is
# installed there, as on a node with its own JAX. CUDA=cuda13 takes the other extra.
CUDA ?= cuda

gpu-check:
	@python=$(PYTHON); \
	if ! $$python -I -c 'import importlib.metadata as m; m.version("rapjax")' 2>/dev/null; then \
		python=$(BIN)/python; $(MAKE) install || exit; \
		if nvidia-smi -L >/dev/null 2>&1; then \
			$$python -m pip install -q -c requirements.lock -e ".[$(CUDA)]" || exit; \
		fi; \
	fi; \
	$$python -m experiments.benchmarks.gpu

lock: install
	$(BIN)/python -m pip install -q uv
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-annotate --extra cluster --extra tuning \
		--extra evosax --group dev --custom-compile-command "make lock" pyproject.toml -o requirements.lock
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-annotate --extra cuda \
		-c requirements.lock --custom-compile-command "make lock" pyproject.toml -o requirements-cuda.lock
