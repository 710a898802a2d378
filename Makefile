# Each target sets up its own environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

INSTANCE ?= instances/example.json
TIME ?= 60
SEEDS ?= 1,2,3
NAMES ?= wide shared scattered crowded floors daily long tight
INSTANCES ?= instances $(wildcard instances/[ABC])
SETS ?= A B C X
RESULTS ?= results
SYNTHETIC := instances/synthetic
BATCH := VENV=$(VENV) scripts/batch.sh $(TIME)

.PHONY: run test lint benchmark benchmark-reading tables instances
.DELETE_ON_ERROR:

run: $(VENV)/.installed
	$(BIN)/rte-solve $(INSTANCE) -o sol.txt -t $(TIME)

test: $(VENV)/.developing
	$(BIN)/pytest -n 2

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(NAMES:%=$(SYNTHETIC)/%.json) $(VENV)/.compiled
	SEEDS=$(SEEDS) $(BATCH) $(RESULTS)/benchmark-$(TIME) $(filter %.json,$^) --best-known scripts/reference.csv

benchmark-reading: $(SYNTHETIC)/long.json $(VENV)/.compiled
	$(BIN)/python scripts/measure.py $(BIN)/rte-check $< $(<:.json=.planted.txt)
	$(BIN)/python scripts/measure.py $(BIN)/python -c "import json; json.load(open('$<'))"

tables: $(VENV)/.compiled
	METHODS=auto,full,full+sep,full+subs,cgen,cgen+subs,cgen+best \
		$(BATCH) $(RESULTS)/tables-$(TIME) $(INSTANCES) --threads 1 --best-known scripts/reference.csv

instances: $(VENV)/.installed
	$(BIN)/python scripts/fetch_instances.py instances $(SETS) $(if $(SOURCE),--source $(SOURCE))

$(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/generate.py $(SYNTHETIC) $*

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# Benchmarks measure runs whose kernels are in the cache.
$(VENV)/.compiled: $(VENV)/.installed $(wildcard rte_maint/*/*.py)
	$(BIN)/python -m rte_maint.precompile
	touch $@
