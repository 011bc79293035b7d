# Not a paper: our estimators for real traffic, against the papers' and against simple methods.

PLOTS["beyond"] = {
    "detection": Reads("rocs"),
    "estimation": Reads("estimation"),
    "filling": Reads("filling"),
    "monitoring": Reads("monitoring"),
}


rule beyond_rocs:
    """ROC curves of each detector at each of its settings, under the three label sets."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_rocs"),
    output:
        "data/results/{run}/beyond/rocs.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/rocs.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/rocs.{traffic}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "detection"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/rocs.py")


rule beyond_monitoring:
    """ROC curves of the detectors that see only the past, under the three label sets."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_monitoring"),
    output:
        "data/results/{run}/beyond/monitoring.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/monitoring.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/monitoring.{traffic}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "detection.n_bins", "detection.label_tol", "monitoring"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/monitoring.py")


rule beyond_filling:
    """Each method's error on hidden cells of the links and the flows, over that of interpolation."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_filling"),
    output:
        "data/results/{run}/beyond/filling.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/filling.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/filling.{traffic}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "filling"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/filling.py")


rule beyond_estimation:
    """Each method's error on the flows that were not sampled, by the share that was."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_estimation"),
    output:
        "data/results/{run}/beyond/estimation.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/estimation.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/estimation.{traffic}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "estimation"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/estimation.py")
