# Each target creates .venv if needed, installs what it needs there, and does the whole job.
PYTHON ?= python3
BIN := .venv/bin
OLDEST := _build/oldest
NBVAL := -n 2 --dist loadscope --nbval-lax --nbval-current-env
BENCHMARKS := csp elm fddl network eegnet cwt images loading formats inspecting stream delay evaluate audit marking lessons build

.PHONY: book test quick lint oldest benchmarks constraints clean compiled

book: .venv/.book compiled
	$(BIN)/mibci build

# nbval runs every chapter as a reader gets it, on real EEG if that is on disk.
test: lint compiled
	$(BIN)/mibci notebooks _build/nbval --overwrite
	OMP_NUM_THREADS=1 $(BIN)/pytest $(NBVAL) _build/nbval
	$(BIN)/pytest -n 2 --dist loadgroup

# These train with TensorFlow, or wait on a stream in real time. `make oldest` keeps them.
UNHURRIED := tests/models/test_network.py tests/models/test_shortcuts.py tests/live/test_lsl.py
UNHURRIED += tests/models/test_paper_estimators.py tests/test_saved_networks.py
quick: lint compiled
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow" $(addprefix --ignore=,$(UNHURRIED))

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Try the lower bounds in pyproject.toml, in an environment of their own. Only Python 3.11 has
# wheels of them all. At the budget `smoke`, each lesson runs its replication too.
# scikit-learn 1.6 cannot import its estimator checks without SCIPY_ARRAY_API.
oldest:
	@$(PYTHON) -c "$$CHECK_PYTHON" $(MAKECMDGOALS)
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install -q uv
	$(OLDEST)/bin/uv pip install -q --python $(OLDEST) --compile-bytecode --only-binary :all: \
	  --resolution lowest-direct -e ".[test]"
	$(OLDEST)/bin/mibci notebooks $(OLDEST)/nbval --budget smoke
	OMP_NUM_THREADS=1 $(OLDEST)/bin/pytest $(NBVAL) $(OLDEST)/nbval
	SCIPY_ARRAY_API=1 $(OLDEST)/bin/pytest -n 2 --dist loadgroup -m "not slow"

benchmarks: .venv/.test .venv/.benchmarks
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit 1; done

# Record the installed versions as the tested ones, for TensorFlow under both of its names.
# TensorFlow chooses h5py, of which no one version has wheels that it accepts on every Python.
constraints: .venv/.test .venv/.benchmarks
	$(BIN)/python -m pip list --format=freeze --exclude mibci-helpers --exclude pip --exclude h5py \
	  | awk -F == '/^tensorflow(.cpu)?==/ { print "tensorflow==" $$2; $$0 = "tensorflow_cpu==" $$2 } 1' \
	  > constraints.txt

clean:
	rm -rf _build

# Every kernel imports the package, so it is compiled once, even where Python keeps no bytecode.
compiled: | $(BIN)/python
	$(BIN)/python -m compileall -q mibci_helpers

# Each of these files says that the extra of its name is installed.
.venv/.book .venv/.test .venv/.benchmarks: .venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -c "$$CHECK_PYTHON" $(MAKECMDGOALS)
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[$*]"
	touch $@

$(BIN)/python:
	@$(PYTHON) -c "$$CHECK_PYTHON" $(MAKECMDGOALS)
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }

# Refuses, with a remedy, a Python on which the install would fail. TensorFlow sets most limits.
define CHECK_PYTHON
import os, platform, sys
from importlib.util import find_spec

ours = os.path.realpath(sys.prefix) == os.path.realpath(".venv")
again = " ".join(["Delete .venv, then run: make" if ours else "Then run: make"] + sys.argv[1:])
this = "%s is Python %s" % (sys.executable, platform.python_version())
if not (3, 11) <= sys.version_info[:2] <= (3, 14):
    sys.exit("%s, and the book needs 3.11 to 3.14. Install 3.12 if you have none of them. "
             "%s PYTHON=python3.12" % (this, again))
if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
    sys.exit("%s for Intel Macs, which TensorFlow no longer supports. On Apple silicon, install "
             "an arm64 Python. Otherwise see Install in book/reference/cli.md." % this)
if ours and not find_spec("pip"):
    sys.exit(".venv has no pip. %s" % again)
if not ours and not (find_spec("venv") and find_spec("ensurepip")):
    sys.exit("%s, and cannot create environments. On Debian or Ubuntu: sudo apt install "
             "python3.%d-venv. %s" % (this, sys.version_info[1], again))
endef
export CHECK_PYTHON
