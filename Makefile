PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench picture clean

demo: .venv/.run
	$(BIN)/protopt optimize rbts-bus2 --greenfield --out demo

test: .venv/.test
	SEEDS=$(SEEDS) OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.test
	$(BIN)/python -m benchmarks $(STUDIES)

picture: .venv/.run
	$(BIN)/python -c "import optimizer as o; o.figures(o.optimize(o.read_study('rbts-bus2'), greenfield=True))['feeder'].savefig('docs/rbts-bus2.png')"

clean:
	rm -rf .venv demo dist .mypy_cache .pytest_cache .ruff_cache

.venv/.run: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "protopt needs Python 3.11 or newer. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.run
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
