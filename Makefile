# Each target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow benchmark board

demo: $(VENV)/stabench.stamp
	$(BIN)/stabench study quickstart --out out/quickstart

test: $(VENV)/tox.stamp
	$(BIN)/tox $(TOX)

test-slow: $(VENV)/tox.stamp
	$(BIN)/tox -e slow

benchmark: $(VENV)/stabench.stamp
	$(BIN)/pytest --benchmark

board: $(VENV)/stabench.stamp
	$(BIN)/python -m bench_reports.board.manual

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/stabench.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	touch $@

$(VENV)/tox.stamp: | $(BIN)/python
	$(BIN)/python -m pip install --quiet tox
	touch $@
