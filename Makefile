# h5py has no build for Python 3.15 yet.
PYTHON ?= $(shell command -v python$$(cat .python-version) || echo python3)
BIN := .venv/bin
READY := .venv/.ready
PYTEST := pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: run test quick lint wheel lowest benchmarks samples docs

run: $(READY)
	$(BIN)/geoflux app

test: $(READY)
	$(BIN)/python tests/support/chromium.py
	$(BIN)/$(PYTEST)

# The shared layers and the layout, which need no browser and next to no compiling.
quick: $(READY)
	$(BIN)/$(PYTEST) -q tests/core tests/io tests/geometry tests/kriging tests/signals tests/viz tests/test_layout.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: $(READY)
	$(BIN)/python tests/support/check_wheel.py

lowest:
	uv venv --clear .venv-lowest
	uv pip compile --quiet --resolution lowest-direct --extra cluster pyproject.toml -o .venv-lowest/lowest.txt
	grep '^rich==' .venv-lowest/lowest.txt > .venv-lowest/rich.txt  # import-linter asks for a newer one
	uv pip install --python .venv-lowest -c .venv-lowest/lowest.txt --overrides .venv-lowest/rich.txt -e '.[dev]'
	.venv-lowest/bin/$(PYTEST)

# Those with a peer to beat install it, here only: some are copyleft.
benchmarks: $(READY)
	@status=0; for script in benchmarks/bench_*.py; do echo "== $$script"; $(BIN)/python $$script || status=1; done; exit $$status

docs: $(READY)
	$(BIN)/python docs/make_settings.py

samples: $(READY)
	$(BIN)/python -m geoflux.campaign.samples

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 14) and "geoflux needs Python 3.14: make PYTHON=/path/to/python3.14")'
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@
