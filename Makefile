# Each target makes the virtual environment that it needs. See docs/development.md.
PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --maxprocesses 4

# The installs are editable: a plain one would be hidden by ./gpusa, which has no native module.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(wildcard kernels/* kernels/*/*)

.PHONY: demo dev test lint check-install clean

demo: .venv-demo/installed
	.venv-demo/bin/gpusa solve instances/demo.json

dev: .venv/installed

test: dev
	.venv/bin/pytest $(PYTEST_FLAGS)

lint: dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

check-install: dev
	.venv/bin/python .ci/check_install.py $(WAYS)

clean:
	rm -rf .venv .venv-demo build dist

.venv-demo/installed: $(BUILD_INPUTS)
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/pip install --quiet --editable .
	touch $@

.venv/installed: $(BUILD_INPUTS)
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet "pip>=25.1"
	.venv/bin/pip install --quiet --group dev --editable ".[exact,cluster]"
	touch $@
