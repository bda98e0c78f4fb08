# Every target sets up what it needs in .venv. `make` alone lists them.

PYTHON ?= python3
WORKERS ?= 2
PY := .venv/bin/python
OLDEST := .venv/oldest
QUICK_TESTS := cli compiling domain estimator layers lines maps read released store summary tiles
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: help demo test lint layers types sync test-notebooks test-pytest warm baseline switch-off export run lab docs bench
.PHONY: test-oldest
.NOTPARALLEL:

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-15s %s\n", $$1, $$2}'

demo: .venv/.has-core ## fit the bundled water sample and draw it beside SciPy's fit
	$(PY) -m discsplit._apps.demo

test: .venv/.has-dev ## all of the next six
	$(MAKE) warm & $(MAKE) lint layers types sync; status=$$?; wait $$! && exit $$status
	$(MAKE) test-notebooks test-pytest

lint: .venv/.has-dev ## style of notebooks, tests and scripts; undefined names in the modules
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m ruff check --select F discsplit

layers: .venv/.has-dev ## check that each stage imports only from the stages before it
	.venv/bin/lint-imports --no-cache --no-logo

types: .venv/.has-dev ## mypy --strict on the modules and scripts
	$(PY) -m mypy

sync: .venv/.has-dev ## check that the modules and README.md match the notebooks
	$(PY) tools/sync.py

test-notebooks: warm ## run the notebooks as tests, or only NB=nbs/one.ipynb
	OMP_NUM_THREADS=1 .venv/bin/nbdev_test --n_workers $(WORKERS) --timing $(if $(NB),--path $(NB))

test-pytest: warm ## run tests/
	OMP_NUM_THREADS=1 $(PY) -m pytest --numprocesses $(WORKERS) --dist loadfile

baseline: .venv/.has-dev ## store today's accuracy as what `make test` expects
	$(PY) tests/accuracy/baseline.py

switch-off: .venv/.has-dev ## show what the accuracy suite notices when each mechanism is off
	$(PY) tests/accuracy/switch_off.py

test-oldest: $(OLDEST)/.has-oldest ## run the quick tests on the oldest declared requirements
	NUMBA_CACHE_DIR=$(CURDIR)/$(OLDEST)/numba $(OLDEST)/bin/python -m pytest $(QUICK_TESTS:%=tests/test_%.py)

export: .venv/.has-dev ## write the modules and README.md from the notebooks
	.venv/bin/nbdev_export
	$(PY) tools/readme.py

run: .venv/.has-dev ## refresh the stored outputs of the notebooks, or of NB="nbs/a.ipynb ..."
	$(PY) tools/execute.py $(NB)
	$(PY) tools/readme.py

lab: .venv/.has-dev ## open the explorer in JupyterLab
	$(PY) -m jupyterlab --ServerApp.root_dir=. nbs/16_apps/2_explorer.ipynb

docs: .venv/.has-dev ## build the manual in site/
	NO_MKDOCS_2_WARNING=1 $(PY) tools/docs.py

bench: .venv/.has-dev .venv/.has-bench ## rerun nbs/benchmark.ipynb, and copy its headline figures to the README
	$(PY) tools/execute.py nbs/benchmark.ipynb nbs/index.ipynb
	$(PY) tools/readme.py

# Fill numba's cache once, so that the test workers do not each compile the same loops.
warm: .venv/.has-dev
	$(PY) -c "import discsplit.datasets as d; from discsplit import DiscSplit; \
	X, y = d.water(); m = DiscSplit().fit(X, y); m.predict(X, return_std=True); m.interfaces(); \
	DiscSplit().fit(X[::20], y[::20], faults=[X[:2]]).interfaces()"

.venv/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
	'discsplit needs Python 3.11 or later: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/.has-core: settings.ini setup.py | .venv/pyvenv.cfg
	$(PY) -m pip install --quiet --editable .
	@touch $@

.venv/.has-dev .venv/.has-bench: .venv/.has-%: settings.ini setup.py | .venv/pyvenv.cfg
	$(PY) -m pip install --quiet --editable ".[$*]"
	@touch $@ .venv/.has-core

$(OLDEST)/.has-oldest: settings.ini setup.py tools/oldest.py | .venv/pyvenv.cfg
	$(PY) -m venv --clear $(OLDEST)
	$(PY) tools/oldest.py > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/python -m pip install --quiet --only-binary :all: \
		--requirement $(OLDEST)/requirements.txt --editable . pytest "pandas==2.2.*"
	@touch $@
