# Every target builds what it needs in .venv first.

VENV = .venv
PYTHON ?= $(shell for name in python3.11 python3.12 python3.13 python3; do $$name -c '' 2>/dev/null && echo $$name && break; done)
find_python = $(firstword $(wildcard $(shell pyenv root 2>/dev/null)/versions/$(1).*/bin/python) python$(1))
PYTHON310 ?= $(call find_python,3.10)
CORPORA ?= ../shared/corpora
FILES ?= $(wildcard $(addprefix $(CORPORA)/,news/train.en.gz kyoto/train.en.gz kyoto/train.ja.gz))

BIN := $(VENV)/bin
RUN := PATH="$(CURDIR)/$(BIN):$$PATH"
# With CUDA_HOME set, fairseq builds optional CUDA parts whose sources its sdist lacks.
NO_CUDA := env -u CUDA_HOME
QUICK := $(addprefix tests/,text model encoding learning segmenter align parallel methods corpus cli runs/test_parts.py)
NATIVE := $(wildcard lcp_cy/*/*.pyx lcp_cy/*/*/*.pyx lcp_cy/*/*.pxd lcp_cy/*/*/*.pxd) setup.py

.PHONY: demo quick test lint install test-packages test-gpu test-pythons test-official test-oldest fuzz bench bench-scale bleu long-runs clean

demo: install
	$(RUN) recipes/demo.sh $(if $(DATA),"$(DATA)" "$(SRC)" "$(TGT)")

# These tests expect a CPU's pace and rounding, so a GPU is hidden from them.
test: lint
	CUDA_VISIBLE_DEVICES= $(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile --ignore tests/test_packages.py --ignore tests/test_gpu.py

# The tests that start no fairseq.
quick: install $(VENV)/.test
	$(BIN)/pytest -q $(QUICK) tests/recipes/test_steps.py tests/test_layout.py

lint: install $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(RUN) cython-lint $(filter-out setup.py,$(NATIVE))
	$(BIN)/python -m tests.layout
	$(BIN)/shellcheck -x recipes/*.sh benchmarks/*.sh .ci/run

install: $(VENV)/.built

# Installs the wheel of an sdist of git's files into a clean environment.
test-packages: install $(VENV)/.test
	$(BIN)/pytest tests/test_packages.py

# It skips without a GPU.
test-gpu: install $(VENV)/.test
	$(BIN)/pytest tests/test_gpu.py
	$(RUN) python -m benchmarks.gpu $(CORPORA)/ted de en

test-pythons: test-python3.12 test-python3.13

test-python3.%:
	$(MAKE) test VENV=.venv-3.$* PYTHON=$(call find_python,3.$*)

test-official: .venv-official/.built
	TESTS_FORK_SERVER= .venv-official/bin/pytest tests/plugin

# The library on Python 3.10, with the oldest release of each dependency that pyproject.toml allows.
test-oldest: .venv-oldest/.built
	.venv-oldest/bin/pytest $(QUICK) \
	  tests/integrations/test_within.py tests/integrations/test_export.py tests/recipes/test_steps.py

# The checked build is kept apart, so that it never replaces the fast one.
fuzz: install $(VENV)/.test
	LCP_CHECKED=1 $(BIN)/python setup.py -q build --build-base build/checked --build-lib build/checked/lib
	cd build/checked/lib && PYTHONPATH="$(CURDIR)" PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
	  LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	  "$(CURDIR)/$(BIN)/python" -m tests.fuzz $(FLAGS)

bench: install $(VENV)/.bench .venv-peers/.built
	@$(RUN) python -m benchmarks.speed $(FILES) $(FLAGS)

bench-scale: install
	@$(RUN) python -m benchmarks.scale $(FILES) $(FLAGS)

bleu: install $(VENV)/.test
	$(RUN) benchmarks/compare.sh $(CORPORA) runs/compare $(FLAGS)

long-runs: install $(VENV)/.test
	$(RUN) benchmarks/long_runs.sh $(CORPORA) runs/long $(FLAGS)

clean:
	rm -rf build dist lcp_cy/*.so lcp_cy/*/*.so lcp_cy/*/*/*.so $(VENV)/.built .venv-*/.built

$(VENV)/.train: requirements/base.txt requirements/train.txt
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info[:2] <= (3, 13) or sys.exit("this needs Python 3.11, 3.12 or 3.13: name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -r requirements/base.txt
	$(NO_CUDA) $(BIN)/pip install -q --no-build-isolation -c requirements/base.txt -r requirements/train.txt
	touch $@

$(VENV)/.built: $(VENV)/.train $(NATIVE) pyproject.toml
	PYTHONWARNINGS=ignore $(BIN)/pip install -q --no-build-isolation -e .
	touch $@

$(VENV)/.test: requirements/test.txt | $(VENV)/.built
	$(BIN)/pip install -q -c requirements/base.txt -r $<
	touch $@

# YouTokenToMe builds only without isolation.
$(VENV)/.bench: pyproject.toml | $(VENV)/.built
	$(BIN)/pip install -q --no-build-isolation -c requirements/base.txt -e '.[bench]'
	touch $@

.venv-peers/.built: requirements/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install -q -r $<
	touch $@

.venv-official/.train: requirements/official.txt
	$(PYTHON310) -m venv .venv-official
	.venv-official/bin/pip install -q pip==23.0.1 wheel
	$(NO_CUDA) .venv-official/bin/pip install -q -r $<
	touch $@

.venv-official/.built: .venv-official/.train $(NATIVE) pyproject.toml
	.venv-official/bin/pip install -q -e .
	touch $@

.venv-oldest/.built: $(NATIVE) pyproject.toml
	$(PYTHON310) -m venv .venv-oldest
	grep -v '^requires' pyproject.toml | grep -oE '[a-z][a-z0-9]+>=[0-9.]+' | tr '>' = >.venv-oldest/oldest.txt
	.venv-oldest/bin/pip install -q -r .venv-oldest/oldest.txt -e . hypothesis pytest srt tokenizers==0.20.0
	touch $@
