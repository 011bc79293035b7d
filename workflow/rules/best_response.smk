# What each figure and its claims read, and then the experiments. See docs/papers/best_response.md.

PLOTS["best_response"] = {
    "fig1": Reads(
        *("one_per_column", "largest_entry", "row_sum", "gaussian"),
        *("own_one_per_column", "own_largest_entry", "own_row_sum", "own_gaussian"),
    ),
}
CLAIMS["best_response"] = {
    "fig1": Reads("one_per_column", "long_admm", "largest_entry", "row_sum", "gaussian"),
}


rule best_response_one_per_column:
    """Fig. 1(a): the race with one 1 in each column of D, and its variants."""
    input:
        code=stamp("best_response_one_per_column"),
    output:
        "data/results/{run}/best_response/one_per_column-{draws}.npz",
    log:
        "data/logs/{run}/best_response/one_per_column-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/one_per_column-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(10, paper=20),
    params:
        config=section("best_response", "race", "one_per_column", split="draws"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/race.py", name="one_per_column", threads="1")


rule best_response_long_admm:
    """Fig. 1: ADMM on a small problem, for as long as it needs."""
    input:
        code=stamp("best_response_long_admm"),
    output:
        "data/results/{run}/best_response/long_admm.npz",
    log:
        "data/logs/{run}/best_response/long_admm.log",
    benchmark:
        "data/benchmarks/{run}/best_response/long_admm.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=20),
    params:
        config=section(
            "best_response",
            "long_admm",
            "race.rank_bound",
            "race.tol",
            "one_per_column.model",
            "one_per_column.rank",
            "one_per_column.density",
            "one_per_column.noise",
            "one_per_column.rank_share",
            "one_per_column.sparse_share",
            "one_per_column.norm",
            "one_per_column.c",
        ),
        files=files,
    shell:
        stage("solve", "best_response/experiments/long_admm.py")


rule best_response_largest_entry:
    """Fig. 1(b): the race with half of D's entries 1."""
    input:
        code=stamp("best_response_largest_entry"),
    output:
        "data/results/{run}/best_response/largest_entry-{draws}.npz",
    log:
        "data/logs/{run}/best_response/largest_entry-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/largest_entry-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(10, paper=20),
    params:
        config=section("best_response", "race", "largest_entry", split="draws"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/race.py", name="largest_entry", threads="1")


rule best_response_row_sum:
    """Fig. 1(c): the same, with the weight read as a share of the largest row sum."""
    input:
        code=stamp("best_response_row_sum"),
    output:
        "data/results/{run}/best_response/row_sum-{draws}.npz",
    log:
        "data/logs/{run}/best_response/row_sum-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/row_sum-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(10, paper=20),
    params:
        config=section("best_response", "race", "row_sum", split="draws"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/race.py", name="row_sum", threads="1")


rule best_response_gaussian:
    """Fig. 1(d): the race on the Gaussian case of the first author's later code."""
    input:
        code=stamp("best_response_gaussian"),
    output:
        "data/results/{run}/best_response/gaussian-{draws}.npz",
    log:
        "data/logs/{run}/best_response/gaussian-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/gaussian-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(10, paper=20),
    params:
        config=section("best_response", "race", "gaussian", split="draws"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/race.py", name="gaussian", threads="1")


rule best_response_own_one_per_column:
    """Fig. 1(a): a solver in `solvers`, on the same draws."""
    input:
        code=stamp("best_response_own_one_per_column"),
    output:
        "data/results/{run}/best_response/own/{solver}/one_per_column-{draws}.npz",
    log:
        "data/logs/{run}/best_response/own/{solver}/one_per_column-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/own/{solver}/one_per_column-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(30, paper=120),
    params:
        config=section("best_response", "race", "one_per_column", split="draws", solver="decompose"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/own_race.py", name="one_per_column", threads="1")


rule best_response_own_largest_entry:
    """Fig. 1(b): a solver in `solvers`, on the same draws."""
    input:
        code=stamp("best_response_own_largest_entry"),
    output:
        "data/results/{run}/best_response/own/{solver}/largest_entry-{draws}.npz",
    log:
        "data/logs/{run}/best_response/own/{solver}/largest_entry-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/own/{solver}/largest_entry-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(30, paper=120),
    params:
        config=section("best_response", "race", "largest_entry", split="draws", solver="decompose"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/own_race.py", name="largest_entry", threads="1")


rule best_response_own_row_sum:
    """Fig. 1(c): a solver in `solvers`, on the same draws."""
    input:
        code=stamp("best_response_own_row_sum"),
    output:
        "data/results/{run}/best_response/own/{solver}/row_sum-{draws}.npz",
    log:
        "data/logs/{run}/best_response/own/{solver}/row_sum-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/own/{solver}/row_sum-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(30, paper=120),
    params:
        config=section("best_response", "race", "row_sum", split="draws", solver="decompose"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/own_race.py", name="row_sum", threads="1")


rule best_response_own_gaussian:
    """Fig. 1(d): a solver in `solvers`, on the same draws."""
    input:
        code=stamp("best_response_own_gaussian"),
    output:
        "data/results/{run}/best_response/own/{solver}/gaussian-{draws}.npz",
    log:
        "data/logs/{run}/best_response/own/{solver}/gaussian-{draws}.log",
    benchmark:
        "data/benchmarks/{run}/best_response/own/{solver}/gaussian-{draws}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4000),
        runtime=request(30, paper=120),
    params:
        config=section("best_response", "race", "gaussian", split="draws", solver="decompose"),
        files=files,
    shell:
        stage("solve", "best_response/experiments/own_race.py", name="gaussian", threads="1")
