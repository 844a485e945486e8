PYTHON ?= python3
BIN := .venv/bin
ARM := build/aarch64

.PHONY: demo test lint benchmark aarch64

demo: .venv/.base
	$(BIN)/glasswork demo --force

test: .venv/.test
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.speed.peers

aarch64: $(ARM)/python
	$(BIN)/python portability/solve.py $(ARM)/native.pickle
	NUMBA_CPU_NAME=generic $(BIN)/python portability/cross_compile.py $(ARM)/native.pickle aarch64-unknown-linux-gnu
	NUMBA_CPU_NAME=generic PYTHONPATH=src $(ARM)/python portability/solve.py $(ARM)/emulated.pickle $(ARM)/native.pickle

$(ARM)/python: portability/unpack_aarch64.sh .venv/.base
	$< $(BIN)/python $(ARM)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.test .venv/.benchmark: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
