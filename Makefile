# Every target sets up its own virtual environment. PYTHON must be 3.11 or later.
VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN = $(VENV)/Scripts
else
PYTHON ?= python3
BIN = $(VENV)/bin
endif

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/sojourn validate server-failure --set lambda=0.5 --set "repair_time=lognormal(mean=0.4, cv=1)" \
	  --set "pm_time=weibull(shape=2, mean=0.5)" --set "treatment_time=fixed(0.5)"

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/typecheck.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -c "open('$@', 'w')"

# Storm has no wheel for some platforms; the tests that need it are then skipped.
$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	-$(BIN)/python -m pip install --quiet --only-binary :all: stormpy
	$(BIN)/python -c "open('$@', 'w')"
