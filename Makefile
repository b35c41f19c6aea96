PYTHON ?= python3
WORKSPACE ?= workspace
BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/.installed
export PATH := $(BIN):$(PATH)

.PHONY: setup audit test test-services lint bench stack

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	"$(BIN)/pip" install --quiet --no-compile --constraint constraints.txt --editable ".[dev,mosek,dask,postgres]"
	@# pip would compile on one core. Some libraries ship files that are not meant to compile.
	@"$(BIN)/python" -W ignore -m compileall -qq -j 0 .venv/lib fairdiv flows || true
	touch $@

# The checkout is a workspace too, so that `dvc repro` works in it.
setup: $(INSTALLED)
	@"$(BIN)/fairdiv" init --workspace .

audit: setup
	"$(BIN)/fairdiv" audit $(if $(DATA),"$(DATA)") --workspace "$(WORKSPACE)" $(ARGS)

test: setup
	"$(BIN)/pytest" --numprocesses 2 --dist loadfile $(ARGS)

test-services: setup
	"$(BIN)/pytest" -m services --numprocesses 2 --dist loadgroup $(ARGS)

lint: setup
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	@# These two know a module by its path, so they read a copy with flows/ where a wheel has it.
	@rm -rf build/lint && mkdir -p build/lint
	@cp -Rp fairdiv benchmarks infra pyproject.toml build/lint
	@cp -Rp flows build/lint/fairdiv && rm build/lint/fairdiv/flows.py
	cd build/lint && "$(BIN)/mypy" --cache-dir ../../.mypy_cache && "$(BIN)/lint-imports"

# fairpyx asks for an older NumPy, and OR-Tools for a protobuf that its flow does not use.
.venv/.peers: $(INSTALLED) Makefile
	"$(BIN)/pip" install --quiet --constraint constraints.txt networkz==1.0.6 prtpy==0.8.3 PuLP==3.3.2 fastjsonschema
	"$(BIN)/pip" install --quiet --no-deps fairpyx==0.1 ortools==9.15.6755
	touch $@

bench: setup .venv/.peers
	"$(BIN)/python" -m benchmarks $(ARGS)

stack: setup
	"$(BIN)/python" -m infra.stack $(ARGS)
