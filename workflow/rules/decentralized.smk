# What each figure and its claims read, and then the experiments. See docs/papers/decentralized.md.

PLOTS["decentralized"] = {
    "fig1": Reads("network"),
    "fig2": Reads("duna", "own_duna", config=["fig2"]),
    "fig3": Reads("labels", "snmp", "own_snmp", config=["fig3"]),
    "fig4": Reads("rank_bounds", "netflow", config=["fig4"]),
    "fig5": Reads("completion", "prediction"),
    "fig6": Reads("lattices", "lattices_central"),
}
CLAIMS["decentralized"] = {
    "fig1": Reads("network", "link_counts"),
    "fig2": Reads("duna", config=["duna.consensus_density"]),
    "fig3": Reads("labels", "snmp"),
    "fig4": Reads("rank_bounds", "netflow"),
    "fig5": Reads("completion", "prediction"),
    "fig6": Reads("lattices", "lattices_central"),
}


rule decentralized_network:
    """The synthetic network of Fig. 1, which the paper's simulations share."""
    input:
        code=stamp("decentralized_network"),
    output:
        "data/results/{run}/decentralized/network.npz",
    log:
        "data/logs/{run}/decentralized/network.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/network.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("decentralized", "network"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/network.py")


rule decentralized_link_counts:
    """The link counts of connected draws of Fig. 1's model."""
    input:
        code=stamp("decentralized_link_counts"),
    output:
        "data/results/{run}/decentralized/link_counts.npz",
    log:
        "data/logs/{run}/decentralized/link_counts.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/link_counts.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("decentralized", "network.n_nodes", "link_counts"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/link_counts.py")


rule decentralized_duna:
    """Fig. 2: DUNA and centralized APG on draws of Section V-A, at one density of anomalies."""
    input:
        network=rules.decentralized_network.output,
        code=stamp("decentralized_duna"),
    output:
        "data/results/{run}/decentralized/duna-{density}.npz",
    log:
        "data/logs/{run}/decentralized/duna-{density}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/duna-{density}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000, paper=2500),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "duna", split="density"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/duna.py")


rule decentralized_labels:
    """The benchmark anomalies of Section V-A, labelled as in *Dynamic Anomalography*."""
    input:
        traffic=rules.dataset_traffic.output,
        code=stamp("decentralized_labels"),
    output:
        "data/results/{run}/decentralized/labels.{traffic}.npz",
    log:
        "data/logs/{run}/decentralized/labels.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/labels.{traffic}.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("decentralized", "labels"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/labels.py")


rule decentralized_snmp:
    """Fig. 3: DUNA and the PCA detector on Internet2's link loads, both tuned on the labels."""
    input:
        traffic=rules.dataset_traffic.output,
        labels=rules.decentralized_labels.output,
        code=stamp("decentralized_snmp"),
    output:
        "data/results/{run}/decentralized/snmp.{traffic}.npz",
    log:
        "data/logs/{run}/decentralized/snmp.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/snmp.{traffic}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "snmp"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/snmp.py")


rule decentralized_rank_bounds:
    """Fig. 4(a): DRPCA at each rank bound, against centralized robust PCA."""
    input:
        network=rules.decentralized_network.output,
        code=stamp("decentralized_rank_bounds"),
    output:
        "data/results/{run}/decentralized/rank_bounds.npz",
    log:
        "data/logs/{run}/decentralized/rank_bounds.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/rank_bounds.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "rank_bounds"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/rank_bounds.py")


rule decentralized_netflow:
    """Fig. 4(b): DRPCA on Internet2's nominal flows, with spikes injected."""
    input:
        traffic=rules.dataset_traffic.output,
        labels=rules.decentralized_labels.output,
        code=stamp("decentralized_netflow"),
    output:
        "data/results/{run}/decentralized/netflow.{traffic}.npz",
    log:
        "data/logs/{run}/decentralized/netflow.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/netflow.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("decentralized", "netflow"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/netflow.py")


rule decentralized_completion:
    """Fig. 5(a): the error of DMC and of central SVT by iteration, on the model of Section V-C."""
    input:
        network=rules.decentralized_network.output,
        code=stamp("decentralized_completion"),
    output:
        "data/results/{run}/decentralized/completion.npz",
    log:
        "data/logs/{run}/decentralized/completion.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/completion.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "completion"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/completion.py")


rule decentralized_prediction:
    """Fig. 5(b): an agent at each host holds its row of delays, and DMC predicts the hidden ones."""
    input:
        latency=rules.dataset_latency.output,
        code=stamp("decentralized_prediction"),
    output:
        "data/results/{run}/decentralized/prediction.{latency}.npz",
    log:
        "data/logs/{run}/decentralized/prediction.{latency}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/prediction.{latency}.tsv"
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(1000),
        runtime=request(10),
    params:
        config=section("decentralized", "prediction"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/prediction.py")


rule decentralized_lattices_central:
    """Fig. 6: the centralized solvers, and the certified optimum."""
    input:
        code=stamp("decentralized_lattices_central"),
    output:
        "data/results/{run}/decentralized/lattices_central.npz",
    log:
        "data/logs/{run}/decentralized/lattices_central.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/lattices_central.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=3000),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "scaling", "lattices_central"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/lattices_central.py", threads="1")


rule decentralized_lattices:
    """Fig. 6: DRPCA on square lattices of agents, each with an equal share of the rows."""
    input:
        lattices_central=rules.decentralized_lattices_central.output,
        code=stamp("decentralized_lattices"),
    output:
        "data/results/{run}/decentralized/lattices.npz",
    log:
        "data/logs/{run}/decentralized/lattices.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/lattices.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    threads: workflow.cores  # timed, so it runs alone
    resources:
        mem_mb=request(1000, paper=4500),
        runtime=request(10, paper=30),
    params:
        config=section("decentralized", "scaling", "lattices"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/lattices.py", threads="1")


rule decentralized_own_duna:
    """Fig. 2(b): the error by iteration of a solver in `solvers`."""
    input:
        network=rules.decentralized_network.output,
        duna=parts(rules.decentralized_duna),
        code=stamp("decentralized_own_duna"),
    output:
        "data/results/{run}/decentralized/own/{solver}/duna.npz",
    log:
        "data/logs/{run}/decentralized/own/{solver}/duna.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/own/{solver}/duna.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("decentralized", "duna", solver="decompose"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/own_duna.py", name="duna")


rule decentralized_own_snmp:
    """Fig. 3(a): the ROC curve on the traffic of a solver in `solvers`."""
    input:
        labels=rules.decentralized_labels.output,
        snmp=rules.decentralized_snmp.output,
        code=stamp("decentralized_own_snmp"),
    output:
        "data/results/{run}/decentralized/own/{solver}/snmp.{traffic}.npz",
    log:
        "data/logs/{run}/decentralized/own/{solver}/snmp.{traffic}.log",
    benchmark:
        "data/benchmarks/{run}/decentralized/own/{solver}/snmp.{traffic}.tsv"
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=request(2000),
        runtime=request(30, paper=120),
    params:
        config=section("decentralized", "duna.apg_max_iter", solver="decompose"),
        files=files,
    shell:
        stage("solve", "decentralized/experiments/own_snmp.py")
