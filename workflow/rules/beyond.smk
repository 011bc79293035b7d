# Not a paper: our estimators for real traffic, against the papers' and against simple methods.
paper = pipeline.paper("beyond")

paper.experiment("rocs", inputs=["traffic"], config=["detection"])
paper.figure("detection", inputs=["rocs"])

paper.experiment(
    "monitoring",
    inputs=["traffic"],
    config=["detection.n_bins", "detection.label_tol", "monitoring"],
)
paper.figure("monitoring", inputs=["monitoring"])

paper.experiment("filling", inputs=["traffic"], config=["filling"])
paper.figure("filling", inputs=["filling"])

paper.experiment("estimation", inputs=["traffic"], config=["estimation"])
paper.figure("estimation", inputs=["estimation"])
