# Each target makes the virtual environment that it needs. See docs/contributing.md.
PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --maxprocesses 4

# The installs are editable: a plain one would be hidden by ./gpusa, which has no native module.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(wildcard kernels/*/*)

CPP_FILES := $(wildcard kernels/*/*.?pp kernels/*/*.cu tests/host_gpu/*.h tests/*/*.cu) \
	$(wildcard benchmarks/*.?pp benchmarks/gpu_model/native/*)
SCRIPTS := $(wildcard gpusa/_plots/page/web/*.js)
# Builds with 16, 32 and 64-byte vectors that run on any processor.
WIDTHS := portable portable32 portable64

.PHONY: demo dev test test-widths lint format notebooks api check-install clean

demo: .venv-demo/installed
	.venv-demo/bin/gpusa solve instances/demo.json

dev: .venv/installed

test: dev
	.venv/bin/pytest $(PYTEST_FLAGS)

test-widths: dev
	set -e; for simd in $(WIDTHS); do GPUSA_SIMD=$$simd .venv/bin/pytest $(PYTEST_FLAGS); done

lint: dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/clang-format --dry-run --Werror $(CPP_FILES) $(SCRIPTS)

format: dev
	.venv/bin/ruff format .
	.venv/bin/clang-format -i $(CPP_FILES) $(SCRIPTS)

notebooks: dev
	.venv/bin/python docs/refresh.py notebooks

api: dev
	.venv/bin/python docs/refresh.py api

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
	.venv/bin/pip install --quiet --group dev --editable ".[exact,cluster,page]" \
		--config-settings cmake.define.GPUSA_ALL_WIDTHS=ON
	touch $@
