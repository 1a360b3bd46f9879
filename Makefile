# Every target sets up what it needs in .venv. Only Python, make and Rust must be there already.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
MATURIN := maturin>=1.9.4,<2
ZIG := $(abspath $(VENV))/zig
WHEEL := dist/*.whl
# tests/conftest.py says which tests stay in one process.
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

# pip installs faster without compiling bytecode. Python must then keep the bytecode that it makes.
unexport PYTHONDONTWRITEBYTECODE
# With --jobs, cargo would otherwise look for make's job server, and warn that it is closed.
unexport MAKEFLAGS MFLAGS

.PHONY: demo test test-rust test-python lint docs bench soak build wheel test-wheel test-source test-lowest

demo: build
	$(BIN)/python -m motifsketch demo

test: test-rust test-python

# Without --workspace, the dependencies would get other features, and so be compiled again.
test-rust: build
	cargo test --release --locked --workspace

test-python: build $(VENV)/test.group
	$(BIN)/python $(PYTEST)

# Lint links nothing, so this setting only spares it from compiling libFuzzer.
lint: export CUSTOM_LIBFUZZER_PATH := target/libunused.a
lint: $(VENV)/lint.group $(VENV)/test.group
	cargo fmt --all --check
	cargo clippy --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	PYTHONPATH=python $(BIN)/lint-imports --no-cache

# The reference shows the output of --help, and so needs the built package.
docs: build $(VENV)/docs.group
	$(BIN)/python -m mkdocs build

# docs/benchmarks/ says what each script measures. A script that fails does not stop the others.
# The scripts that measure time need an idle machine, so they run first.
TIMED := speed long_stream samplers exact_tools text_files text_ids scale_out orbits timelines \
	temporal live copies windows census significance paper
BENCHES := $(TIMED) sample_memory sample_accuracy accuracy defaults

bench: build $(VENV)/bench.group
	failed=; for name in $(BENCHES) report; do \
		$(BIN)/python benches/$$name.py || failed="$$failed $$name"; \
	done; [ -z "$$failed" ] || { echo "failed:$$failed"; exit 1; }

soak: build
	$(BIN)/python benches/soak.py

build: $(VENV)/tools
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked

wheel: $(ZIG)/bin/maturin
	rm -rf dist
	PATH="$(ZIG)/bin:$$PATH" maturin build --release --locked --out dist \
		--interpreter $(abspath $(BIN))/python --compatibility manylinux2014 \
		-- -C linker=$(abspath .ci/link-manylinux2014)
	$(ZIG)/bin/maturin sdist --out dist

# The next three targets check what `make wheel` last built.
test-wheel:
	$(PYTHON) .ci/check_archives.py dist
	$(PYTHON) .ci/check_install.py $(WHEEL)

# These builds work on a copy of the compiled dependencies. In target/release itself, cargo would
# later mistake their output for a build of the checkout.
test-source: export CARGO_TARGET_DIR := $(abspath target/source-installs)
test-source:
	rm -rf $(CARGO_TARGET_DIR) && mkdir $(CARGO_TARGET_DIR) && cp -a target/release $(CARGO_TARGET_DIR)
	$(PYTHON) .ci/check_install.py dist/*.tar.gz "git+file://$(CURDIR)"

# Every `name>=version` in pyproject.toml becomes `name==version`. pip chooses the other versions.
GROUP ?= test
LOWEST := $(VENV)/lowest-$(GROUP)
LOWEST_INSTALL := $(BIN)/python -m pip --python $(LOWEST) install --quiet --no-compile \
	--constraint $(LOWEST)/bounds.txt

test-lowest: $(LOWEST)/ready
	$(LOWEST_INSTALL) --no-deps --force-reinstall $(WHEEL)
	$(LOWEST_INSTALL) $(WHEEL)
	$(LOWEST)/bin/python $(PYTEST) $(TESTS)

$(LOWEST)/ready: pyproject.toml | $(VENV)/tools
	$(PYTHON) -m venv --clear --without-pip $(LOWEST)
	grep -oE '"[a-z][]a-z0-9._,[-]*>=[0-9.]+' $< | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(LOWEST)/bounds.txt
	$(LOWEST_INSTALL) --group $(GROUP) numpy
	touch $@

# Zig has an environment of its own, so that it can be installed while pip is busy in .venv.
$(ZIG)/bin/maturin: | $(VENV)/tools
	$(BIN)/python -m venv --without-pip $(ZIG)
	$(BIN)/python -m pip --python $(ZIG) install --quiet --no-compile "$(MATURIN)" "maturin[zig]"

$(VENV)/tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1" "$(MATURIN)"
	touch $@

$(VENV)/%.group: pyproject.toml $(VENV)/tools
	$(BIN)/python -m pip install --quiet --no-compile --group $*
	touch $@
