# What each figure and its claims read, and then the experiments. See docs/papers/tomography.md.

PLOTS["tomography"] = {
    "fig1": Reads("traffic", config=["fig1"]),
    "fig2": Reads(),
    "fig3": Reads("networks"),
    "fig4": Reads("networks", "phase"),
    "fig5": Reads("netflow"),
    "fig6": Reads("windows", "netflow", config=["fig6"]),
    "fig7": Reads("history"),
    "fig8": Reads("bursts"),
    "fig9": Reads("bursts", config=["bursts.flow"]),
}
CLAIMS["tomography"] = {
    "fig1": Reads("windows"),
    "fig2": Reads(),
    "fig3": Reads("networks"),
    "fig4": Reads("networks", "phase", "redraws", config=["phase.exact"]),
    "fig5": Reads("netflow"),
    "fig6": Reads("windows", "netflow", config=["fig6"]),
    "fig7": Reads("history"),
    "fig8": Reads("bursts", config=["bursts.larger"]),
    "fig9": Reads("bursts", config=["bursts.flow", "bursts.larger"]),
}


rule tomography_networks:
    """The two topologies of Fig. 3, and the routings of Fig. 4."""
    input:
        code=stamp("tomography_networks"),
    output:
        "data/results/{run}/tomography/networks.npz",
    log:
        "data/logs/{run}/tomography/networks.log",
    benchmark:
        "data/benchmarks/{run}/tomography/networks.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("tomography", "networks"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/networks.py")


rule tomography_phase:
    """One rank of the phase diagram: does (P2) return the truth, for some weight?"""
    input:
        networks=rules.tomography_networks.output,
        code=stamp("tomography_phase"),
    output:
        "data/results/{run}/tomography/phase-{rank}.npz",
    log:
        "data/logs/{run}/tomography/phase-{rank}.log",
    benchmark:
        "data/benchmarks/{run}/tomography/phase-{rank}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("tomography", "phase", split="rank"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/phase.py")


rule tomography_redraws:
    """A few cells of the phase diagram, from the easiest to the hardest, on other networks."""
    input:
        networks=rules.tomography_networks.output,
        code=stamp("tomography_redraws"),
    output:
        "data/results/{run}/tomography/redraws.npz",
    log:
        "data/logs/{run}/tomography/redraws.log",
    benchmark:
        "data/benchmarks/{run}/tomography/redraws.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("tomography", "phase"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/redraws.py")


rule tomography_windows:
    """Cut the traffic into the intervals of Section IX-B, and label each."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("tomography_windows"),
    output:
        "data/results/{run}/tomography/windows.{traffic}.npz",
    log:
        "data/logs/{run}/tomography/windows.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/tomography/windows.{traffic}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("tomography", "windows"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/windows.py")


rule tomography_netflow:
    """(P1) and tomogravity, on link loads and a growing share of flow samples (Section IX-B)."""
    input:
        windows=rules.tomography_windows.output,
        code=stamp("tomography_netflow"),
    output:
        "data/results/{run}/tomography/netflow.{traffic}.npz",
    log:
        "data/logs/{run}/tomography/netflow.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/tomography/netflow.{traffic}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=40),
    params:
        config=section("tomography", "netflow"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/netflow.py")


rule tomography_history:
    """Section IX-C: learn the correlations on all days but the last, whose nominal flows are X0."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("tomography_history"),
    output:
        "data/results/{run}/tomography/history.{traffic}.npz",
    log:
        "data/logs/{run}/tomography/history.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/tomography/history.{traffic}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("tomography", "history", "priors"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/history.py")


rule tomography_bursts:
    """Section IX-C: estimate the last day, with bursts injected, by (P1) or by (P5)."""
    input:
        history=rules.tomography_history.output,
        code=stamp("tomography_bursts"),
    output:
        "data/results/{run}/tomography/bursts-{method}.{traffic}.npz",
    log:
        "data/logs/{run}/tomography/bursts-{method}.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/tomography/bursts-{method}.{traffic}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=40),
    params:
        config=section("tomography", "priors", "bursts", split="method"),
        files=files,
    shell:
        stage("solve", "tomography/experiments/bursts.py")
