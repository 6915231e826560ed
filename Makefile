PYTHON ?= python3
BIN := .venv/bin
KERNEL_TESTS := $(addprefix tests/,compiler engines formula objectives sat search simplify structure)

.PHONY: run test bounds-check lint wheel-check bench-tools

run: .venv/.installed
	$(BIN)/mvsolve instances/md4-k22.cnf.xz --format sat > .venv/answer.txt; test $$? -eq 10
	@grep -v '^v' .venv/answer.txt
	$(BIN)/mvsolve verify instances/md4-k22.cnf.xz .venv/answer.txt

test: .venv/.dev
	$(BIN)/mvsolve warmup
	$(BIN)/pytest -q -n 2

# The kernels once more, compiled with a check on every index.
bounds-check: .venv/.dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/mvsolve warmup
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2 $(KERNEL_TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check: .venv/.dev
	.ci/check-wheel $(BIN)/python

bench-tools: .venv/.dev
	$(BIN)/pip install -q -e '.[bench]'

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing, and compiling the kernels: about a minute, once."
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e '.[dev]'
	touch $@ .venv/.installed
