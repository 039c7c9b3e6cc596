PYTHON ?= python3
BIN := .venv/bin
PRODUCT := .venv/product-ready
READY := .venv/ready
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-slow lint bench pins wheels

demo: $(PRODUCT)
	$(BIN)/projection demo

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	@# lifelines asks for an older pandas than is pinned, but runs on this one.
	$(BIN)/python -m pip install --quiet --no-deps lifelines==0.30.3 autograd==1.9.1 autograd-gamma==0.5.0
	for name in fitting commands workbooks releases notes regions parts births console reading regression; do $(BIN)/python -m benchmarks.$$name || exit; done

# After a change of dependencies. Needs uv, and keeps the versions that still fit.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-python-downloads --no-header --no-annotate --quiet --output-file requirements.txt

# Fails if some Python or system would have to build a pinned package from source. Needs uv.
wheels:
	@for python in 3.11 3.12 3.13 3.14 3.15; do for system in linux macos windows; do \
		uv pip compile pyproject.toml --all-extras --constraint requirements.txt --only-binary :all: \
			--python-version $$python --python-platform $$system --no-python-downloads --quiet >/dev/null || exit; \
		echo "Python $$python on $$system: wheels for every pin"; \
	done; done

$(PRODUCT): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

$(READY): $(PRODUCT)
	$(INSTALL) ".[dev,postgres]"
	touch $@
