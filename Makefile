# Each target sets up its own environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
START := VENV=$(VENV) $(PYTHON) scripts/start.py
WINDOWS ?= .venv-windows

INSTANCE ?= instances/example.json
TIME ?= 60
SEEDS ?= 1,2,3
LIKENESSES := like-B01 like-B02 like-B03 like-B04 like-B07 like-B14 like-X04 like-X12 like-C15
GRIDS := grid-B02 grid-B03 grid-X12
FAMILIES := $(GRIDS) weather-B02 weather-B03 regions-B07 regions-B03 phases-B07 cascades-B07
GRAFTS := like-A04 like-A05 like-A14
YEARS := year-80 year-140
STRESS := wide shared scattered crowded floors daily long tight
REAL ?= instances/A
NAMES ?= $(LIKENESSES) $(FAMILIES) $(YEARS) $(if $(wildcard $(REAL)/A_08.json),$(GRAFTS))
INSTANCES ?= instances $(wildcard instances/[ABC])
SETS ?= A B C X
PLOTTED ?= like-B02 like-B03 like-X12
OLD ?=
NEW ?=
RESULTS ?= results
SYNTHETIC := instances/synthetic
BATCH := VENV=$(VENV) scripts/batch.sh $(TIME)

.PHONY: run test test-windows lint benchmark compare stress benchmark-reading benchmark-grid plot tables instances compiled
.DELETE_ON_ERROR:

run:
	$(START) solve $(INSTANCE) -o sol.txt -t $(TIME)

test:
	$(START) test

test-windows:
	scripts/windows.sh $(WINDOWS) dev
	$(WINDOWS)/python scripts/start.py test

lint: $(VENV)/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

benchmark: $(NAMES:%=$(SYNTHETIC)/%.json) compiled
	SEEDS=$(SEEDS) $(BATCH) $(RESULTS)/benchmark-$(TIME) $(filter %.json,$^) --best-known scripts/reference.csv

compare: $(NAMES:%=$(SYNTHETIC)/%.json) $(VENV)/.installed
	$(BIN)/python scripts/compare.py -t $(TIME) --seeds $(SEEDS) -- "$(OLD)" "$(NEW)" $(filter %.json,$^)

stress:
	$(MAKE) benchmark NAMES="$(STRESS)" RESULTS=$(RESULTS)/stress

benchmark-reading: $(SYNTHETIC)/long.json compiled
	$(BIN)/python scripts/measure.py $(BIN)/rte-check $< $(<:.json=.planted.txt)
	$(BIN)/python scripts/measure.py $(BIN)/python -c "import json; json.load(open('$<'))"

benchmark-grid: $(SYNTHETIC)/simbench/year.xlsx compiled
	$(BIN)/python scripts/measure.py $(BIN)/rte-solve $< -t 600 -s 1 --first-valid -o $(<D)/plan.txt
	$(BIN)/python scripts/grid_speed.py $< $(<D)/plan.txt --sample 5

$(SYNTHETIC)/simbench/year.xlsx: | $(VENV)/.installed-grid
	$(BIN)/pip install --quiet simbench
	$(BIN)/python scripts/simbench_year.py $(@D)

plot: $(VENV)/.installed-dev
	$(MAKE) benchmark NAMES="$(PLOTTED)" SEEDS=1
	$(BIN)/python scripts/plot_progress.py -o docs/progress.svg \
		$(PLOTTED:%=$(RESULTS)/benchmark-$(TIME)/json/%.auto.1.json)

tables: compiled
	METHODS=auto,full,full+sep,full+subs,cgen,cgen+subs,cgen+best \
		$(BATCH) $(RESULTS)/tables-$(TIME) $(INSTANCES) --threads 1 --best-known scripts/reference.csv

instances: $(VENV)/.installed
	$(BIN)/python scripts/fetch_instances.py instances $(SETS) $(if $(SOURCE),--source $(SOURCE))

$(LIKENESSES:%=$(SYNTHETIC)/%.json): $(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/likeness.py $(SYNTHETIC) $*

$(GRIDS:%=$(SYNTHETIC)/%.json): | $(VENV)/.installed-grid

$(FAMILIES:%=$(SYNTHETIC)/%.json): $(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/families.py $(SYNTHETIC) $*

$(YEARS:%=$(SYNTHETIC)/%.json): $(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/years.py $(SYNTHETIC) $*

$(GRAFTS:%=$(SYNTHETIC)/%.json): $(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/graft.py $(SYNTHETIC) $* --real $(REAL)

$(SYNTHETIC)/%.json: | $(VENV)/.installed
	$(BIN)/python scripts/generate.py $(SYNTHETIC) $*

$(VENV)/.installed: pyproject.toml
	$(START) install

$(VENV)/.installed-%: pyproject.toml
	$(START) install $*

# The linters of the page's scripts and styles. They need Node.js 20.19, 22.13 or 24 and later.
node_modules/.installed: package.json package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts
	touch $@

# Benchmarks measure runs whose kernels are in the cache.
compiled: $(VENV)/.installed
	$(BIN)/python -m rte_maint.precompile
