# Every target sets up .venv first. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gasclean needs Python 3.11 or later: try make PYTHON=python3.11")'
	@echo "Setting up .venv. The first time, this takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@# The oldest DuckDB that the docs promise, for the test that opens the database with it.
	$(BIN)/python -m pip install --quiet --upgrade --no-warn-conflicts --target .venv/oldest-duckdb duckdb==1.4.0
	@# pip compiles on one core. Some packages ship files that are not meant to compile.
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib data_lake flows gasclean_app gasclean_core tasks >/dev/null 2>&1 || true
	touch $@

demo: install
	$(BIN)/gasclean demo --lake gasclean-demo/lake
	@printf '\nBefore typing those, put gasclean on your PATH\n  source .venv/bin/activate\n'

# A third process works while the others wait for servers. Threads for small matrices only spin.
test: install
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes @biomejs/biome@2.6.11 lint --error-on-warnings

# Pins the newest versions that pyproject.toml allows, by name and version alone.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt
