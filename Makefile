# Each target sets up .venv first if it is missing. bpy 4.5 exists only for Python 3.11.
PYTHON ?= $(shell for name in python3.11 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
# One tested release. For a particular CUDA build: make TORCH='torch --index-url URL'
TORCH ?= torch==2.13.0
BPY ?= bpy==4.5.*
BLENDER ?= blender

BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup demo test lint dist check-set-up check-pip check-blenders check-window

setup: $(READY)

demo: $(READY)
	$(BIN)/coda demo --out build/demo

test: $(READY)
	$(BIN)/python -m pytest

# The repository's root is the package, and mypy names a package after its folder: hence the link.
lint: $(READY)
	$(BIN)/ruff check .
	links=$$(mktemp -d) && ln -s "$$PWD" "$$links/coda" && trap 'rm -r "$$links"' EXIT && \
	MYPYPATH="$$links" $(BIN)/mypy -p coda

dist: $(READY)
	$(BIN)/python tools/build_dist.py

# These four are too slow for CI. docs/install.md says what each needs.
check-set-up: dist
	$(BIN)/python tools/check_set_up.py dist/*.zip '$(SOURCE)'

check-pip: dist
	PYTHON='$(PYTHON)' TORCH='$(TORCH)' tools/check_pip_install.sh dist/*.whl

check-blenders: $(READY)
	tools/test_blenders.sh $(RELEASES)

check-window: dist
	xvfb-run -a -s '-screen 0 1400x900x24' $(BIN)/python tools/window/drive.py '$(BLENDER)' dist/*.zip

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install $(TORCH)
	$(BIN)/python -m pip install '$(BPY)' --editable '.[dev,train]'
	@$(BIN)/python -c 'import bpy, os; os._exit(0)' || \
	{ echo "bpy cannot load a system library; .ci/run names the Debian packages that it needs." >&2; exit 1; }
	touch $@
