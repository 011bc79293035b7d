# `make figures` builds every figure; CI runs `make test`, and `make slurm` for one paper.
# Pass Snakemake options as in: make figures ARGS="--config preset=smoke"

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The absolute path of uv, if it should install in place of pip. It is several times faster.
UV =

.PHONY: figures test lint unit docs smoke wheel oldest slurm format graph

# SRRM_RECOVER removes the lock of a run that was killed, but never that of a live one.
figures: $(READY)
	SRRM_RECOVER=1 $(BIN)/snakemake figures/all $(ARGS)

# The unit tests compile the kernels for the rest. Each later stage, and the target that ALSO
# names, often leaves a core idle, so they run together.
test: $(READY)
	$(BIN)/python -m compileall -q -j0 srrm workflow benchmarks
	$(MAKE) -j2 lint unit
	$(MAKE) -j3 smoke docs wheel $(ALSO)

# The checks start hundreds of processes, each of which would compile its modules again.
unexport PYTHONDONTWRITEBYTECODE

# Snakemake's Slurm plugin calls scontrol when it loads. Without a config file, scontrol asks
# DNS for a cluster, and tests stay offline.
lint unit smoke graph: export SLURM_CONF = /dev/null

# glibc keeps freed arrays for reuse, instead of asking the kernel for new pages each time.
unit: export MALLOC_MMAP_THRESHOLD_ = 33554432
unit: export MALLOC_TRIM_THRESHOLD_ = 536870912

# Snakemake works in a temporary folder here, and leaves figures/ and data/ alone.
SCRATCH = dir=$$(mktemp -d) && trap 'rm -rf "$$dir"' EXIT
SMOKE = $(BIN)/snakemake $(1) --directory "$$dir" --quiet rules $(ARGS) --config preset=smoke
CONTROLS = $(BIN)/python -m workflow.check_claims "$$dir/figures/claims.csv"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(SCRATCH) && $(BIN)/snakemake --lint --directory "$$dir"

# Files start in the order that tests/conftest.py gives them.
unit: $(READY)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 8 \
	--dist loadfile --no-loadscope-reorder --durations 10

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

smoke: $(READY)
	$(SCRATCH) && $(call SMOKE,figures/all) && $(CONTROLS) && \
	$(call SMOKE,figures/all) --report "$$dir/report.html" \
	$(if $(SRRM_DATA),&& $(call SMOKE,figures/claims.csv) traffic=abilene2003 && $(CONTROLS))

wheel: $(READY)
	PYTHON='$(PYTHON)' UV='$(UV)' tests/check_wheel.sh

# Needs uv, which alone can choose the lowest versions.
oldest:
	PYTHON='$(PYTHON)' UV='$(UV)' tests/check_oldest.sh

# Needs root and Slurm: see docs/cluster.md. PAPER=<name> compares that paper and does no more.
slurm: $(READY)
	PAPER='$(PAPER)' tests/slurm/loopback.sh \
	$(BIN)/python -m pytest tests/slurm/check_cluster.py $(if $(PAPER),-k numbers)

# Needs Graphviz.
graph: $(READY)
	$(SCRATCH) && $(BIN)/snakemake figures/all --rulegraph --directory "$$dir" >"$$dir/rules.dot" && \
	dot -Tsvg -Grankdir=LR -Gnodesep=0.08 -Nheight=0.25 -Epenwidth=0.8 "$$dir/rules.dot" >docs/rules.svg

format: $(READY)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow/rules

# Touched last, so that an install that broke off is finished next time.
$(READY): requirements.txt
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	{ echo "srrm needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12" >&2; exit 1; }
	test -x $(BIN)/python || $(PYTHON) -m venv $(if $(UV),--without-pip) .venv || { rm -rf .venv; exit 1; }
	$(if $(UV),'$(UV)' pip install --quiet --python $(BIN)/python pip -r requirements.txt -e . ||) { \
	{ $(BIN)/python -m pip --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip; } && \
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .; } || \
	{ echo "If a package failed to build, delete .venv and name Python 3.11 to 3.13, as in: make PYTHON=python3.12" >&2; exit 1; }
	touch $@
