# What each figure and its claims read, and then the experiments. See docs/papers/dadmm.md.

PLOTS["dadmm"] = {
    "fig3": Reads("methods", "own_methods", config=["fig3.n_nodes", "averaging.tol"]),
    "fig4": Reads("sizes", "own_sizes"),
    "fig5": Reads("bpdn", "own_bpdn"),
    "fig6": Reads("lasso", "own_lasso", config=["sparco.sigma"]),
    "fig7": Reads("svm", "own_svm"),
    "table2": Reads("sizes"),
}
CLAIMS["dadmm"] = {
    "fig3": Reads("methods"),
    "fig4": Reads("sizes"),
    "fig5": Reads("bpdn", "sparco"),
    "fig6": Reads("lasso"),
    "fig7": Reads("svm", "methods", "bpdn", "lasso"),
    "table2": Reads("sizes"),
}


rule dadmm_methods:
    """Fig. 3: every method averages on each of the seven networks."""
    input:
        code=stamp("dadmm_methods"),
    output:
        "data/results/{run}/dadmm/methods.npz",
    log:
        "data/logs/{run}/dadmm/methods.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/methods.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("dadmm", "search", "averaging", "fig3"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/methods.py")


rule dadmm_sizes:
    """Table II and Fig. 4: the networks at every size, and three methods averaging on them."""
    input:
        code=stamp("dadmm_sizes"),
    output:
        "data/results/{run}/dadmm/sizes.npz",
    log:
        "data/logs/{run}/dadmm/sizes.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/sizes.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(4500, smoke=1000),
        runtime=request(10),
    params:
        config=section("dadmm", "search", "averaging", "sizes"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/sizes.py")


rule dadmm_sparco:
    """The noisy Sparco problems of Figs. 5 and 6: generated, or the authors' own."""
    input:
        code=stamp("dadmm_sparco"),
    output:
        "data/results/{run}/dadmm/sparco.npz",
    log:
        "data/logs/{run}/dadmm/sparco.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/sparco.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("dadmm", "sparco", "duels.n_draws"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/sparco.py")


rule dadmm_bpdn:
    """Fig. 5: BPDN, with the rows of a Sparco problem shared out."""
    input:
        sparco=rules.dadmm_sparco.output,
        code=stamp("dadmm_bpdn"),
    output:
        "data/results/{run}/dadmm/bpdn-{problem}.npz",
    log:
        "data/logs/{run}/dadmm/bpdn-{problem}.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/bpdn-{problem}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=45),
    params:
        config=section("dadmm", "search", "duels", "sparco.problem", "fig5", split="problem"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/bpdn.py")


rule dadmm_lasso:
    """Fig. 6: the LASSO, with the columns of a Sparco problem shared out."""
    input:
        sparco=rules.dadmm_sparco.output,
        code=stamp("dadmm_lasso"),
    output:
        "data/results/{run}/dadmm/lasso-{problem}.npz",
    log:
        "data/logs/{run}/dadmm/lasso-{problem}.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/lasso-{problem}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("dadmm", "search", "duels", "sparco", "fig6", split="problem"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/lasso.py")


rule dadmm_svm:
    """Fig. 7: a support vector machine on Iris, with the flowers shared out."""
    input:
        code=stamp("dadmm_svm"),
    output:
        "data/results/{run}/dadmm/svm.npz",
    log:
        "data/logs/{run}/dadmm/svm.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/svm.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=20),
    params:
        config=section("dadmm", "search", "duels", "fig7"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/svm.py")


rule dadmm_own_methods:
    """Fig. 3: the steps of a solver in `solvers`."""
    input:
        code=stamp("dadmm_own_methods"),
    output:
        "data/results/{run}/dadmm/own/{solver}/methods.npz",
    log:
        "data/logs/{run}/dadmm/own/{solver}/methods.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/own/{solver}/methods.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("dadmm", "search", "averaging", "fig3", solver="consensus"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/methods.py")


rule dadmm_own_sizes:
    """Fig. 4: the steps of a solver in `solvers`."""
    input:
        code=stamp("dadmm_own_sizes"),
    output:
        "data/results/{run}/dadmm/own/{solver}/sizes.npz",
    log:
        "data/logs/{run}/dadmm/own/{solver}/sizes.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/own/{solver}/sizes.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(4500),
        runtime=request(30, paper=120),
    params:
        config=section("dadmm", "search", "averaging", "sizes", solver="consensus"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/sizes.py")


rule dadmm_own_bpdn:
    """Fig. 5: the steps of a solver in `solvers`."""
    input:
        sparco=rules.dadmm_sparco.output,
        code=stamp("dadmm_own_bpdn"),
    output:
        "data/results/{run}/dadmm/own/{solver}/bpdn-{problem}.npz",
    log:
        "data/logs/{run}/dadmm/own/{solver}/bpdn-{problem}.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/own/{solver}/bpdn-{problem}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section(
            "dadmm",
            "search",
            "duels",
            "sparco.problem",
            "fig5",
            split="problem",
            solver="consensus",
        ),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/bpdn.py")


rule dadmm_own_lasso:
    """Fig. 6: the steps of a solver in `solvers`."""
    input:
        sparco=rules.dadmm_sparco.output,
        code=stamp("dadmm_own_lasso"),
    output:
        "data/results/{run}/dadmm/own/{solver}/lasso-{problem}.npz",
    log:
        "data/logs/{run}/dadmm/own/{solver}/lasso-{problem}.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/own/{solver}/lasso-{problem}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section(
            "dadmm", "search", "duels", "sparco", "fig6", split="problem", solver="consensus"
        ),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/lasso.py")


rule dadmm_own_svm:
    """Fig. 7: the steps of a solver in `solvers`."""
    input:
        code=stamp("dadmm_own_svm"),
    output:
        "data/results/{run}/dadmm/own/{solver}/svm.npz",
    log:
        "data/logs/{run}/dadmm/own/{solver}/svm.log",
    benchmark:
        "data/benchmarks/{run}/dadmm/own/{solver}/svm.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("dadmm", "search", "duels", "fig7", solver="consensus"),
        files=files,
    shell:
        stage("solve", "dadmm/experiments/svm.py")
