# Every target sets up what it needs in .venv. Only Python, make and Rust must be there already.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint build

demo: build
	$(BIN)/python -c "import motifsketch.demo as demo; demo.run()"

test: build $(VENV)/test.group
	cargo test --release --workspace --exclude motifsketch-python
	$(BIN)/python -m pytest

lint: $(VENV)/lint.group $(VENV)/test.group
	cargo fmt --all --check
	cargo clippy --workspace --all-targets -- -D warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy

build: $(VENV)/tools
	VIRTUAL_ENV=$(abspath $(VENV)) $(BIN)/maturin develop --release --locked

$(VENV)/tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1" "maturin>=1.9,<2"
	touch $@

$(VENV)/%.group: pyproject.toml $(VENV)/tools
	$(BIN)/python -m pip install --quiet --group $*
	touch $@
