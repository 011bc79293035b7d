paper = pipeline.paper("anomalography")

paper.experiment("internet2")
paper.figure(1, inputs=["internet2"])
paper.claims(1, inputs=["internet2"])

paper.experiment("network", config=["network"])
paper.experiment("link_counts", config=["network.n_nodes", "link_counts"])
paper.figure(2, inputs=["network"], config=["fig2"])
paper.claims(2, inputs=["network", "link_counts"])

synthetic = {"inputs": ["network"]}
paper.experiment("convergence", config=["batch", "tuning", "convergence"], **synthetic)
paper.experiment(
    "detection", config=["batch", "tuning", "detection"], split="observed", **synthetic
)
paper.figure(3, inputs=["convergence", "detection"])
paper.claims(3, inputs=["convergence", "detection"])
paper.figure(4, inputs=["detection"])
paper.claims(4, inputs=["detection"])

paper.experiment("labels", inputs=["traffic"], config=["labels"])
paper.experiment("baselines", inputs=["labels"], config=["baselines"])
paper.experiment("estimator", inputs=["labels"], config=["estimator"])
paper.figure(7, inputs=["labels", "baselines", "estimator"], config=["fig7"])
paper.claims(7, inputs=["labels", "baselines", "estimator"])

online = ["batch.rank", "batch.rank_bound", "batch.density"]
printed = ["convergence.noise", "convergence.printed_weights"]
flagged = ["fig2.flows", "detection.threshold"]
paper.experiment("tracking", config=[*online, *printed, "tracking"], **synthetic)
paper.figure(5, inputs=["tracking"], config=flagged)
paper.claims(5, inputs=["tracking"], config=flagged)
paper.experiment("rerouting", config=[*online, *flagged, "rerouting"], **synthetic)
paper.figure(6, inputs=["rerouting"])
paper.claims(6, inputs=["rerouting"])

paper.experiment("monitoring", inputs=["labels"], config=["batch.rank_bound", "monitoring"])
paper.figure(8, inputs=["monitoring"])
paper.claims(8, inputs=["monitoring"])
