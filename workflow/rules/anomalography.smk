# What each figure and its claims read, and then the experiments. See docs/papers/anomalography.md.

PLOTS["anomalography"] = {
    "fig1": Reads("internet2"),
    "fig2": Reads("network", config=["fig2"]),
    "fig3": Reads("convergence", "detection", "own_convergence", "own_detection"),
    "fig4": Reads("detection"),
    "fig5": Reads("tracking", config=["fig2.flows", "detection.threshold"]),
    "fig6": Reads("rerouting"),
    "fig7": Reads("labels", "baselines", "estimator", "own_estimator", config=["fig7"]),
    "fig8": Reads("monitoring"),
}
CLAIMS["anomalography"] = {
    "fig1": Reads("internet2"),
    "fig2": Reads("network", "link_counts"),
    "fig3": Reads("convergence", "detection"),
    "fig4": Reads("detection"),
    "fig5": Reads("tracking"),
    "fig6": Reads("rerouting"),
    "fig7": Reads("labels", "baselines", "estimator"),
    "fig8": Reads("monitoring"),
}


rule anomalography_internet2:
    """The Internet2 backbone and its routing."""
    input:
        code=stamp("anomalography_internet2"),
    output:
        "data/results/{run}/anomalography/internet2.npz",
    log:
        "data/logs/{run}/anomalography/internet2.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/internet2.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/internet2.py")


rule anomalography_network:
    """The synthetic network of Fig. 2, which the paper's simulations share."""
    input:
        code=stamp("anomalography_network"),
    output:
        "data/results/{run}/anomalography/network.npz",
    log:
        "data/logs/{run}/anomalography/network.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/network.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "network"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/network.py")


rule anomalography_link_counts:
    """The link counts of connected draws of Fig. 2's model."""
    input:
        code=stamp("anomalography_link_counts"),
    output:
        "data/results/{run}/anomalography/link_counts.npz",
    log:
        "data/logs/{run}/anomalography/link_counts.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/link_counts.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "network.n_nodes", "link_counts"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/link_counts.py")


rule anomalography_convergence:
    """Fig. 3(a): the cost of (P1) by alternating minimisation, and of (P3) by Algorithm 1."""
    input:
        network=rules.anomalography_network.output,
        code=stamp("anomalography_convergence"),
    output:
        "data/results/{run}/anomalography/convergence.npz",
    log:
        "data/logs/{run}/anomalography/convergence.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/convergence.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "batch", "draws", "tuning", "convergence"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/convergence.py")


rule anomalography_detection:
    """Figs. 3(b) and 4: what Algorithm 1 detects, at one share of observed cells."""
    input:
        network=rules.anomalography_network.output,
        code=stamp("anomalography_detection"),
    output:
        "data/results/{run}/anomalography/detection-{observed}.npz",
    log:
        "data/logs/{run}/anomalography/detection-{observed}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/detection-{observed}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "batch", "draws", "tuning", "detection", split="observed"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/detection.py")


rule anomalography_labels:
    """The benchmark anomalies of Section VI-B."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("anomalography_labels"),
    output:
        "data/results/{run}/anomalography/labels.{traffic}.npz",
    log:
        "data/logs/{run}/anomalography/labels.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/labels.{traffic}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "labels"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/labels.py")


rule anomalography_baselines:
    """Fig. 7(a): the two PCA-based methods, at each rank."""
    input:
        labels=rules.anomalography_labels.output,
        code=stamp("anomalography_baselines"),
    output:
        "data/results/{run}/anomalography/baselines.{traffic}.npz",
    log:
        "data/logs/{run}/anomalography/baselines.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/baselines.{traffic}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "baselines"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/baselines.py")


rule anomalography_estimator:
    """Fig. 7: the batch estimator on Internet2's link loads, tuned on the labels."""
    input:
        labels=rules.anomalography_labels.output,
        baselines=rules.anomalography_baselines.output,
        code=stamp("anomalography_estimator"),
    output:
        "data/results/{run}/anomalography/estimator.{traffic}.npz",
    log:
        "data/logs/{run}/anomalography/estimator.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/estimator.{traffic}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "estimator"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/estimator.py")


rule anomalography_tracking:
    """Fig. 5: Algorithms 2 and 3 with infinite memory, against the batch estimator."""
    input:
        network=rules.anomalography_network.output,
        code=stamp("anomalography_tracking"),
    output:
        "data/results/{run}/anomalography/tracking.npz",
    log:
        "data/logs/{run}/anomalography/tracking.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/tracking.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section(
            "anomalography",
            "batch.rank",
            "batch.rank_bound",
            "batch.density",
            "convergence.noise",
            "convergence.printed_weights",
            "detection.threshold",
            "draws",
            "tracking",
        ),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/tracking.py")


rule anomalography_rerouting:
    """Fig. 6: Algorithm 2 while links fail and are repaired."""
    input:
        network=rules.anomalography_network.output,
        code=stamp("anomalography_rerouting"),
    output:
        "data/results/{run}/anomalography/rerouting.npz",
    log:
        "data/logs/{run}/anomalography/rerouting.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/rerouting.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section(
            "anomalography",
            "batch.rank",
            "batch.rank_bound",
            "batch.density",
            "fig2.flows",
            "detection.threshold",
            "draws",
            "rerouting",
        ),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/rerouting.py")


rule anomalography_monitoring:
    """Fig. 8: Algorithm 2 on Internet2's link loads, against the benchmark labels."""
    input:
        labels=rules.anomalography_labels.output,
        code=stamp("anomalography_monitoring"),
    output:
        "data/results/{run}/anomalography/monitoring.{traffic}.npz",
    log:
        "data/logs/{run}/anomalography/monitoring.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/monitoring.{traffic}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("anomalography", "batch.rank_bound", "draws", "monitoring"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/monitoring.py")


rule anomalography_own_convergence:
    """Fig. 3(a): the cost by iteration of a solver in `solvers`."""
    input:
        network=rules.anomalography_network.output,
        convergence=rules.anomalography_convergence.output,
        code=stamp("anomalography_own_convergence"),
    output:
        "data/results/{run}/anomalography/own/{solver}/convergence.npz",
    log:
        "data/logs/{run}/anomalography/own/{solver}/convergence.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/own/{solver}/convergence.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("anomalography", "batch", "convergence", solver="decompose"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/own_convergence.py", name="convergence")


rule anomalography_own_detection:
    """Fig. 3(b): the ROC curves of a solver in `solvers`."""
    input:
        network=rules.anomalography_network.output,
        detection=parts(rules.anomalography_detection),
        code=stamp("anomalography_own_detection"),
    output:
        "data/results/{run}/anomalography/own/{solver}/detection.npz",
    log:
        "data/logs/{run}/anomalography/own/{solver}/detection.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/own/{solver}/detection.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("anomalography", "batch", "detection", solver="decompose"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/own_detection.py", name="detection")


rule anomalography_own_estimator:
    """Fig. 7(a): the ROC curve on the traffic of a solver in `solvers`."""
    input:
        labels=rules.anomalography_labels.output,
        estimator=rules.anomalography_estimator.output,
        code=stamp("anomalography_own_estimator"),
    output:
        "data/results/{run}/anomalography/own/{solver}/estimator.{traffic}.npz",
    log:
        "data/logs/{run}/anomalography/own/{solver}/estimator.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/anomalography/own/{solver}/estimator.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("anomalography", "detection.max_iter", solver="decompose"),
        files=files,
    shell:
        stage("solve", "anomalography/experiments/own_estimator.py")
