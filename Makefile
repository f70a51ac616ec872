# Every target installs what it needs into .venv. Choose an interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --constraint constraints.txt
# uv reads neither pip's settings nor, by itself, the system's certificates.
export UV_SYSTEM_CERTS ?= 1
ifdef PIP_INDEX_URL
export UV_DEFAULT_INDEX ?= $(PIP_INDEX_URL)
endif

# The editable install links file by file, so it is made again when the list of files changes.
PACKAGE := app flows infra expectations models validation reporting core
FILE_LIST := $(shell find $(PACKAGE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := $(VENV)/linked-$(FILE_LIST)

.PHONY: demo install install-dev test lint pins

demo: install
	@$(BIN)/pdgate demo

install: $(LINKED)

install-dev: $(LINKED) $(VENV)/dev-installed

test: install-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadscope --no-loadscope-reorder

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p pdgate
	$(BIN)/lint-imports

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit("pdgate needs Python 3.11 or later." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt uv

$(LINKED): pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing pdgate into $(VENV)"
	@$(INSTALL) --reinstall-package pdgate --editable . --config-settings-package pdgate:editable_mode=strict
	@$(BIN)/python -m compileall -q build
	@rm -f $(VENV)/linked-*
	@touch $@

$(VENV)/dev-installed: pyproject.toml constraints.txt | $(LINKED)
	@echo "Installing the development tools"
	@$(INSTALL) --requirement pyproject.toml --extra dev --extra dask --extra team
	@touch $@
