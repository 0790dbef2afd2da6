PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# PyPI's torch brings gigabytes of CUDA libraries on Linux. `make install TORCH=cpu` leaves them out.
TORCH ?= default
CPU_TORCH := --no-deps --index-url https://download.pytorch.org/whl/cpu torch
# Left to itself, xdist would start the files with few tests last, and those are the slowest.
PYTEST := $(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

.PHONY: install demo test test-slow test-all lint bench

install: $(VENV)/.installed

demo: $(VENV)/.installed
	$(BIN)/psro-nfsp train --algorithm nfsp --game leduc_poker
	$(BIN)/psro-nfsp train --algorithm psro --game leduc_poker

test: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-dev
	$(PYTEST) -m slow

test-all: $(VENV)/.installed-dev
	$(PYTEST)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-bench
	$(BIN)/psro-nfsp bench

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
ifeq ($(TORCH),cpu)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt $(CPU_TORCH)
endif
	$(INSTALL) '.[serve]'
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(INSTALL) '.[$*]'
	touch $@
