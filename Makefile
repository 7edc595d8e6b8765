PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed
export OPENBLAS_NUM_THREADS := 1
# Tests and benchmarks start many processes, which should not each compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint types pytest wheel-check bench pins

demo: $(INSTALLED)
	$(BIN)/adcs demo --out out/demo --open

test: lint types pytest wheel-check

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy takes a package's name from its folder, so it gets a link to the root under that name.
types: $(DEV_INSTALLED)
	mkdir -p .venv/types && ln -sfn "$(CURDIR)" .venv/types/cubesat_adcs
	cd .venv/types && ../bin/mypy --config-file cubesat_adcs/pyproject.toml -p cubesat_adcs

pytest: $(DEV_INSTALLED)
	.ci/system-packages
	$(BIN)/pytest -n auto

wheel-check: $(DEV_INSTALLED)
	$(BIN)/python .ci/check_wheel.py

bench: $(DEV_INSTALLED) .venv/peers/installed
	$(BIN)/python benchmarks/versus/run.py .venv/peers/bin/python

.venv/peers/installed: benchmarks/versus/peers.txt | $(DEV_INSTALLED)
	$(PYTHON) -m venv .venv/peers
	.venv/peers/bin/pip install --quiet --requirement $<
	touch $@

pins: $(DEV_INSTALLED)
	$(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate \
		--quiet --all-extras -o requirements-dev.txt

$(INSTALLED): pyproject.toml requirements-dev.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements-dev.txt --editable .
	touch $@

$(DEV_INSTALLED): $(INSTALLED)
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	touch $@
