paper = pipeline.paper("dadmm")

# Table II, and Figs. 3 and 4
paper.experiment("methods", config=["search", "averaging", "fig3"])
paper.figure(3, inputs=["methods"], config=["fig3.n_nodes", "averaging.tol"])
paper.claims(3, inputs=["methods"])
paper.experiment(
    "sizes",
    config=["search", "averaging", "sizes"],
    mem_mb={"smoke": 1000, "default": 4500},
)
paper.table(2, inputs=["sizes"])
paper.claims("table2", inputs=["sizes"])
paper.figure(4, inputs=["sizes"])
paper.claims(4, inputs=["sizes"])

# Figs. 5 to 7
paper.experiment("sparco", config=["sparco"])
paper.experiment(
    "bpdn",
    inputs=["sparco"],
    config=["search", "duels", "sparco.problem", "fig5"],
    split="problem",
    minutes={"default": 10, "paper": 45},
)
paper.figure(5, inputs=["bpdn"])
paper.claims(5, inputs=["bpdn"])
paper.experiment(
    "lasso",
    inputs=["sparco"],
    config=["search", "duels", "sparco", "fig6"],
    split="problem",
)
paper.figure(6, inputs=["lasso"])
paper.claims(6, inputs=["lasso"])
paper.experiment("svm", config=["search", "duels", "fig7"], minutes={"default": 10, "paper": 20})
paper.figure(7, inputs=["svm"])
paper.claims(7, inputs=["svm", "methods", "bpdn", "lasso"])
