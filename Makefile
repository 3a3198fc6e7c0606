# Pass options with ARGS, as in: make certify ARGS="--seed 3"
PYTHON ?= python3
BIN := .venv/bin
# Compiling every module of every library would take longer than installing them, so Python
# compiles those it imports. It must be allowed to keep them, or every process does it again.
INSTALL := -m pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

# Enough to reach every library: exact and ball arithmetic, the fast path, tables and reports.
LOWEST_CLAIMS := theorem-3 theorem-8 lemma-30 lemma-32
LOWEST_TESTS := \
	'tests/test_docs.py::test_python_examples_run[README.md]' \
	'tests/test_docs.py::test_python_examples_run[solvers.md]' \
	'tests/test_docs.py::test_python_examples_run[tables.md]' \
	tests/estimators/test_resample.py \
	tests/theory_check/test_released_files.py \
	$(foreach claim,$(LOWEST_CLAIMS),'tests/test_claims.py::test_claim[$(claim)]')

.PHONY: certify kernels test compare test-lowest lint baseline certificates worst-cases reports

certify: .venv/installed
	$(BIN)/theory-check certify $(ARGS)

# Saves each of pytest's processes from compiling them.
kernels: .venv/installed
	$(BIN)/python -c "import estimators, sklearn.datasets as data; \
		estimators.CRT().fit(*data.make_regression(50, 80, noise=10, random_state=0))"

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

compare: .venv/installed
	$(BIN)/theory-check compare reports/baseline.json reports/latest $(ARGS)

# It keeps its own kernels, since two versions of numba would overwrite each other's.
test-lowest: .venv-lowest/installed
	NUMBA_CACHE_DIR=.venv-lowest/kernels .venv-lowest/bin/python -m pytest \
		--disable-warnings $(LOWEST_TESTS) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

baseline: .venv/installed
	$(BIN)/theory-check certify --save-baseline reports/baseline.json $(ARGS)

certificates: .venv/installed
	$(BIN)/theory-check prove --out theory_check/paper/proofs/certificates.json

worst-cases: .venv/installed
	$(BIN)/python -m theory_check.paper.tighten

# adelie pins numpy<2 but runs on numpy 2, so it is installed without its pins. It imports ipython.
reports: .venv/installed
	$(BIN)/python $(INSTALL) -e ".[peers]" "ipython<9"
	$(BIN)/python $(INSTALL) --no-deps adelie
	for command in certify rates stress reproduce bench; do \
		$(BIN)/theory-check $$command --profile full --out reports $(ARGS) || exit; \
	done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) -e ".[dev]"
	touch $@

.venv-lowest/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/versions.txt
	.venv-lowest/bin/python $(INSTALL) -r .venv-lowest/versions.txt
	touch $@
