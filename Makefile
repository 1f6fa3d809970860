# Each target sets up .venv first if it is missing. bpy 4.5 exists only for Python 3.11.
PYTHON ?= $(shell for name in python3.11 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
# One tested release. For a particular build: make TORCH='torch torchvision --index-url URL'
TORCH ?= torch==2.13.0
# A pair from one build, for the CLIP tests where .venv's PyTorch has no torchvision to match.
CLIP_TORCH ?= torch==2.14.1 torchvision==0.29.1
BPY ?= bpy==4.5.*
BLENDER ?= blender
# A command that runs a Windows Python 3.11, such as 'wine C:/Python311/python.exe'.
WINDOWS_PYTHON ?=
# `make dist PLATFORM=windows-x64` (or linux-x64, macos-arm64) also builds a zip with the solver's wheels inside,
# for the Blenders that have this Python.
BLENDER_PYTHON ?= 3.11

BIN := .venv/bin
READY := .venv/.ready
CLIP_ENV := build/clip-env
# Only from the command line, since some systems set a PLATFORM of their own.
BUNDLED := $(filter command,$(origin PLATFORM))

.PHONY: setup demo test test-clip lint dist check-set-up check-bundle check-pip check-blenders check-window check-windows

setup: $(READY)

demo: $(READY)
	$(BIN)/coda demo --out build/demo

# A process a core is quicker than PyTorch's threads, on networks this small.
test: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The import comes first, so that the tests cannot pass by skipping.
test-clip: $(CLIP_ENV)/.ready
	$(CLIP_ENV)/bin/python -c 'import open_clip'
	OMP_NUM_THREADS=1 $(CLIP_ENV)/bin/python -m pytest $$(grep -rl --include='test_*.py' '^from small_clip' tests)

# The repository's root is the package, and mypy names a package after its folder: hence the link.
lint: $(READY)
	$(BIN)/ruff check .
	links=$$(mktemp -d) && ln -s "$$PWD" "$$links/coda" && trap 'rm -r "$$links"' EXIT && \
	MYPYPATH="$$links" $(BIN)/mypy -p coda

dist: $(READY)
	$(BIN)/python tools/build_dist.py
	$(if $(BUNDLED),$(BIN)/python tools/bundle.py dist/*.zip '$(PLATFORM)' '$(BLENDER_PYTHON)' '$(SOURCE)')

# These six are too slow for CI. docs/development.md says what each needs.
check-set-up: dist
	$(BIN)/python tools/check_set_up.py dist/*.zip '$(SOURCE)'

check-bundle: dist
	$(if $(BUNDLED),,$(error Name a platform: make check-bundle PLATFORM=linux-x64))
	$(BIN)/python tools/fetch_wheels.py '$(PLATFORM)' build/bpy-wheels '$(BPY)'
	$(or $(if $(filter windows-x64,$(PLATFORM)),$(WINDOWS_PYTHON)),$(PYTHON)) tools/check_bundle.py \
	dist/bundled/*-$(PLATFORM)-py3.11.zip build/bpy-wheels

check-pip: dist
	PYTHON='$(PYTHON)' TORCH='$(TORCH)' tools/check_pip_install.sh dist/*.whl

check-blenders: $(READY)
	tools/test_blenders.sh $(RELEASES)

check-window: dist
	xvfb-run -a -s '-screen 0 1400x900x24' $(BIN)/python tools/window/drive.py '$(BLENDER)' dist/*.zip

check-windows: dist
	$(if $(WINDOWS_PYTHON),,$(error Name a Windows Python: make check-windows WINDOWS_PYTHON=COMMAND))
	$(BIN)/python tools/fetch_wheels.py windows-x64 build/windows-wheels
	$(WINDOWS_PYTHON) tools/check_windows.py dist build/windows-wheels $(CHECKS)

# It borrows all but PyTorch and CLIP from .venv.
$(CLIP_ENV)/.ready: $(READY)
	test -x $(CLIP_ENV)/bin/python || $(BIN)/python -m venv $(CLIP_ENV)
	$(BIN)/python -c 'import sysconfig; print("import site; site.addsitedir(%a)" % sysconfig.get_path("purelib"))' \
	> "$$($(CLIP_ENV)/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/borrowed.pth"
	$(CLIP_ENV)/bin/python -m pip install --no-compile $(CLIP_TORCH) open_clip_torch
	touch $@

# The clip extra goes in only if pip finds a torchvision that loads beside this PyTorch.
$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install $(TORCH)
	$(BIN)/python -m pip install '$(BPY)' --editable '.[dev,train,simulate]'
	if $(BIN)/python -m pip install torchvision "$$($(BIN)/python -m pip list --format=freeze | grep '^torch==')" && \
	$(BIN)/python -c 'import torchvision' 2>/dev/null; \
	then $(BIN)/python -m pip install --editable '.[clip]'; else $(BIN)/python -m pip uninstall --yes torchvision; fi
	@$(BIN)/python -c 'import bpy, os; os._exit(0)' || \
	{ echo "bpy cannot load a system library; .ci/run names the Debian packages that it needs." >&2; exit 1; }
	touch $@
