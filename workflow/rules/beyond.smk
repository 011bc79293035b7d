# Not a paper: our estimators for real traffic, and the systems that the papers only sketch.

PLOTS["beyond"] = {
    "detection": Reads("rocs"),
    "estimation": Reads("estimation"),
    "filling": Reads("filling"),
    "monitoring": Reads("monitoring"),
    "online_tomography": Reads("online_tomography"),
    "decentralized_tomography": Reads("decentralized_tomography"),
    "in_network_tracking": Reads("in_network_tracking"),
    "unknown_routing": Reads("unknown_routing"),
    "lossy_links": Reads("lossy_links"),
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
    priority: 2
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
    priority: 1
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
    priority: 1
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
    priority: 1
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


rule beyond_online_tomography:
    """The tracker's error in flows, beside the batch estimator's, and with routes that change."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_online_tomography"),
    output:
        "data/results/{run}/beyond/online_tomography.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/online_tomography.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/online_tomography.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "online_tomography"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/online_tomography.py")


rule beyond_decentralized_tomography:
    """The routers' cost and error by round, beside the central estimator and each router alone."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_decentralized_tomography"),
    output:
        "data/results/{run}/beyond/decentralized_tomography.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/decentralized_tomography.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/decentralized_tomography.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "decentralized_tomography"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/decentralized_tomography.py")


rule beyond_in_network_tracking:
    """The agents' detection rate by the rounds of messages, beside the central tracker's."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_in_network_tracking"),
    output:
        "data/results/{run}/beyond/in_network_tracking.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/in_network_tracking.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/in_network_tracking.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "in_network_tracking"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/in_network_tracking.py")


rule beyond_unknown_routing:
    """The share of routes that are recovered, by the share of flows that is sampled."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("beyond_unknown_routing"),
    output:
        "data/results/{run}/beyond/unknown_routing.{traffic}.npz",
    log:
        "data/logs/{run}/beyond/unknown_routing.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/beyond/unknown_routing.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "unknown_routing"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/unknown_routing.py")


rule beyond_lossy_links:
    """The error by round on links that lose messages, beside that of plain ADMM."""
    input:
        code=stamp("beyond_lossy_links"),
    output:
        "data/results/{run}/beyond/lossy_links.npz",
    log:
        "data/logs/{run}/beyond/lossy_links.log",
    benchmark:
        "data/benchmarks/{run}/beyond/lossy_links.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("beyond", "lossy_links"),
        files=files,
    shell:
        stage("solve", "beyond/experiments/lossy_links.py")
