PYTHON ?= python3
SEEDS ?= 0.1
BIN := .venv/bin
CORE_TESTS := tests/network tests/reliability tests/history tests/cli tests/test_docs.py tests/report/test_frontiers.py \
	tests/formats/tables tests/formats/studies tests/formats/logs \
	tests/placement/test_optimize.py tests/placement/test_frontier.py tests/placement/test_order_and_sensitivity.py
LOWEST_TESTS := tests/formats/networks/test_gis.py tests/formats/networks/test_bdgd.py \
	tests/electrical/test_check.py tests/placement/labels tests/web/test_assumptions.py

.PHONY: app demo test test-plain test-lowest test-windows lint bench messages reference picture clean

app: .venv/.importers
	$(BIN)/protopt serve rbts-bus2

demo: .venv/.run
	$(BIN)/protopt optimize rbts-bus2 --greenfield --out demo

test: .venv/.test
	SEEDS=$(SEEDS) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal $(TESTS)

# The extras hold pandas back, so the tests that need none also run on what a plain install gets.
test-plain: .venv-plain/.test
	OPENBLAS_NUM_THREADS=1 .venv-plain/bin/python -m pytest -n 2 --dist worksteal $(CORE_TESTS)

# The lower bounds in pyproject.toml are true only while this passes.
test-lowest: .venv-lowest/.test
	SEEDS=0.05 OPENBLAS_NUM_THREADS=1 .venv-lowest/bin/python -m pytest -n 2 --dist worksteal $(CORE_TESTS) $(LOWEST_TESTS)

test-windows:
	SEEDS=$(SEEDS) PYTHON=$(PYTHON) .ci/windows $(TESTS)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.test
	$(BIN)/python -m benchmarks $(STUDIES)

messages: .venv/.run
	$(BIN)/python -m tests.messages

reference: .venv/.run
	$(BIN)/python -m tests.api_reference

picture: .venv/.run
	$(BIN)/python -c "import optimizer as o; o.figures(o.optimize(o.read_study('rbts-bus2'), greenfield=True))['feeder'].savefig('docs/rbts-bus2.png')"

clean:
	rm -rf .venv .venv-plain .venv-lowest demo dist .mypy_cache .pytest_cache .ruff_cache

.venv/.run: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "protopt needs Python 3.11 or newer. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv-plain/.test: pyproject.toml
	$(PYTHON) -m venv .venv-plain
	.venv-plain/bin/python -m pip install --quiet --disable-pip-version-check --editable . psutil pytest pytest-xdist
	@touch $@

.venv-lowest/.test: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check psutil pytest pytest-xdist uv
	.venv-lowest/bin/uv pip install --quiet --system-certs --python .venv-lowest/bin/python \
		--resolution lowest-direct --only-binary :all: --editable '.[gis]'
	@touch $@

.venv/.importers .venv/.test .venv/.lint: .venv/.%: .venv/.run
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
