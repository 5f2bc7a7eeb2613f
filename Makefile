PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest
IN_TWO := --numprocesses 2 --dist loadfile

.PHONY: demo test test-slow test-image lint

# Solve the shipped example on the embedded Ray. The report is demo/out/report.html.
demo: .venv/has-product
	test -e demo/hazards.toml || $(BIN)/robust-design example demo
	$(BIN)/robust-design solve demo/hazards.toml --normal-day-limit 0.03 --grid ray --out demo/out

test: .venv/has-tools
	$(PYTEST) -m "not slow and not cluster" $(IN_TWO)

# Servers, browsers and clusters of several nodes, which are killed and restarted. It needs Linux and root.
test-slow: .venv/has-tools
	$(PYTEST) -m slow $(IN_TWO)
	$(PYTEST) -m cluster

# Build the image, and run Compose's head and worker from it. It needs root, Buildah, debootstrap, Compose and SeaweedFS.
test-image: export STORAGE_DRIVER ?= vfs
test-image: export BUILDAH_ISOLATION ?= chroot
test-image: .venv/has-tools
	tests/image/build
	$(PYTEST) tests/image/compose_nodes.py

lint: .venv/has-tools node_modules/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint .
	node_modules/.bin/tsc --project jsconfig.json

node_modules/has-tools: package.json
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv. The first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv. The first time takes a few minutes."
	$(INSTALL) --editable ".[test,lint]"
	@touch .venv/has-product $@
