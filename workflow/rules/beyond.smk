# Not a paper: our detector, against the papers' estimator and their baselines.
paper = pipeline.paper("beyond")

paper.experiment("rocs", inputs=["traffic"], config=["detection"])
paper.figure("detection", inputs=["rocs"])
