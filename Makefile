PYTHON ?= python3
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: run test long quick constraints lowest newest newest-mpmath wheels lint benchmark pictures browser

run: .venv/run.ok
	$(BIN)/streamlit run dashboard.py

# The tests start dozens of Python processes. Without cached bytecode, each would compile SciPy or Streamlit again.
test long quick: export PYTHONDONTWRITEBYTECODE =
test long quick: export OPENBLAS_NUM_THREADS = 1
# Linux would hand NumPy's arrays back to the system, and fault their pages in again a moment later.
test long quick: export GLIBC_TUNABLES = glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456:glibc.malloc.hugetlb=1
test: browser .venv/npm.ok
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m "not long"

# The rest, which would take CI too close to ten minutes. Run it before a release.
long: browser .venv/npm.ok
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m long

# Those that need neither browser nor server, less the slowest.
quick: .venv/dev.ok
	$(BIN)/python -m pytest -n 2 -m "not slow and not long"

# Renew the tested versions, for all platforms and Pythons. Run `make wheels test long` before committing them.
constraints: .venv/dev.ok
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make constraints" --output-file constraints.txt pyproject.toml

# The built wheel with the newest versions that its ranges admit, in an empty environment of $(PYTHON).
newest: browser
	$(BIN)/python -m tests.helpers.installation $(PYTHON)

# The tests of the numbers and the lessons on the oldest libraries that pyproject.toml allows.
LOWEST = $(shell sed -nE 's/^ *"(markdown-it-py|mdit-py-plugins|mpmath|numpy|pillow|plotly|scipy)[^>]*>=([0-9.]+).*/\1==\2/p' pyproject.toml)
lowest: export PYTHONDONTWRITEBYTECODE =
lowest: .venv/python.ok
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/python -m pip install --quiet --editable ".[dev]" $(LOWEST)
	.venv/lowest/bin/python -m pytest -n 2 tests/functions tests/method tests/theory tests/applications tests/live/test_scenes.py
	.venv/lowest/bin/python -m pytest -n 2 -m "not slow and not long" tests/lessons

# SymPy, which the tests need, holds mpmath at 1.3. An install without the constraints gets 1.4.
newest-mpmath: .venv/dev.ok
	$(BIN)/python -m pip install --quiet --upgrade --target .venv/newest "mpmath>=1.4,<1.5"
	PYTHONPATH=.venv/newest $(BIN)/python -m pytest -n 2 -m "not slow and not long" tests/functions tests/method tests/live

# Every dependency must have a wheel on each platform. Then the typesetter's tests run on the interpreter of Intel Macs.
PLATFORMS = x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-apple-darwin aarch64-apple-darwin x86_64-pc-windows-msvc
PYTHONS = 3.11 3.12 3.13 3.14 3.15
wheels: .venv/python.ok
	$(PYTHON) -m venv .venv/wheels
	.venv/wheels/bin/python -m pip install --quiet --constraint constraints.txt mini-racer --editable ".[dev]"
	for platform in $(PLATFORMS); do for python in $(PYTHONS); do \
		.venv/wheels/bin/uv pip compile --quiet --only-binary :all: --python-platform $$platform --python-version $$python \
			--constraint constraints.txt pyproject.toml > /dev/null || exit 1; done; done
	.venv/wheels/bin/python -m pip uninstall --quiet --yes quickjs-ng
	.venv/wheels/bin/python -m pytest -n 2 -m "not slow" tests/lessons/test_markup.py tests/lessons/test_latex_input.py
	.venv/wheels/bin/python -m pytest tests/live/test_typeset.py

lint: .venv/dev.ok .venv/npm.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	.venv/node_modules/.bin/biome lint --error-on-warnings
	.venv/node_modules/.bin/tsc

benchmark: browser
	$(BIN)/python -m benchmarks.derivatives
	$(BIN)/python -m benchmarks.formulas
	$(BIN)/python -m benchmarks.pages
	$(BIN)/python -m benchmarks.explorer
	$(BIN)/python -m benchmarks.classroom
	$(BIN)/python -m benchmarks.walks

pictures: browser
	$(BIN)/python -m docs.pictures

browser: .venv/dev.ok
	$(BIN)/python -m tests.helpers.harness

.venv/python.ok:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "cauchyviz needs Python 3.11 or later, and $(PYTHON) is $$($(PYTHON) -V 2>&1)."; \
		echo "Name a newer one, as in: make run PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv --clear .venv || { rm -rf .venv; exit 1; }
	touch $@

.venv/npm.ok: Makefile | .venv/python.ok
	npm install --silent --no-save --no-package-lock --prefix .venv @biomejs/biome@2.3.15 typescript@5.9.3 axe-core@4.11.4
	touch $@

.venv/run.ok: pyproject.toml constraints.txt .venv/python.ok
	$(INSTALL) --editable .
	touch $@

.venv/dev.ok: pyproject.toml constraints.txt .venv/python.ok
	$(INSTALL) --no-compile --editable ".[dev]"
	touch $@ .venv/run.ok
