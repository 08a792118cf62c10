PYTHON ?= python3
BIN := .venv/bin
# Compiling every installed module up front would double the set-up time.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile
PYTEST := $(BIN)/pytest -q -n auto --dist worksteal
# Without cached bytecode every command would start seconds later.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint bench soak test-chip validate generate clean

demo: .venv/run.stamp
	$(BIN)/joulebelt demo

test: .venv/dev.stamp
	$(PYTEST) -m 'not (slow or soak or chip)'

test-slow: .venv/dev.stamp
	$(PYTEST) -m 'slow and not (soak or chip)'

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports

bench: .venv/dev.stamp
	$(BIN)/python -m bench

soak: .venv/dev.stamp
	$(BIN)/pytest -q -rP -n auto -m soak

test-chip: .venv/dev.stamp
	@test -e "$(UF2)" -o -e "$(XIAO)" || { echo "give a stock image: make test-chip UF2=path XIAO=path" >&2; exit 2; }
	$(INSTALL) -e '.[chip]'
	JOULEBELT_UF2="$(abspath $(UF2))" JOULEBELT_XIAO="$(abspath $(XIAO))" $(BIN)/pytest -q -s -m chip

validate: .venv/dev.stamp
	$(BIN)/python -m joulebelt.accuracy docs/accuracy.md

generate: .venv/dev.stamp
	$(BIN)/python -m joulebelt.accuracy.filter_design
	$(BIN)/python -m joulebelt.accuracy.classifier
	$(BIN)/python -m joulebelt.accuracy.coefficients firmware/belt/energy/coefficients.py
	$(BIN)/python -m joulebelt.device.mip

clean:
	rm -rf .venv build dist joulebelt-demo

.venv/run.stamp: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/dev.stamp: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/run.stamp
