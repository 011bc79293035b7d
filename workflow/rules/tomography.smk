paper = pipeline.paper("tomography")
long = {"default": 10, "paper": 40}

# Figs. 3 and 4
paper.experiment("networks", config=["networks"])
paper.figure(3, inputs=["networks"])
paper.claims(3, inputs=["networks"])
paper.experiment("phase", inputs=["networks"], config=["phase"], split="rank")
paper.figure(4, inputs=["networks", "phase"])
paper.claims(4, inputs=["networks", "phase"], config=["phase.exact"])

paper.experiment("windows", inputs=["traffic"], config=["windows"])
paper.figure(1, inputs=["traffic"], config=["fig1"])
paper.claims(1, inputs=["windows"])
paper.figure(2, inputs=[])
paper.claims(2, inputs=[])

paper.experiment("netflow", inputs=["windows"], config=["netflow"], minutes=long)
paper.figure(5, inputs=["netflow"])
paper.claims(5, inputs=["netflow"])
paper.figure(6, inputs=["windows", "netflow"], config=["fig6"])
paper.claims(6, inputs=["windows", "netflow"], config=["fig6"])

paper.experiment("history", inputs=["traffic"], config=["history", "priors"])
paper.figure(7, inputs=["history"])
paper.claims(7, inputs=["history"])
paper.experiment(
    "bursts", inputs=["history"], config=["priors", "bursts"], split="method", minutes=long
)
paper.figure(8, inputs=["bursts"])
paper.claims(8, inputs=["bursts"])
paper.figure(9, inputs=["bursts"], config=["bursts.flow"])
paper.claims(9, inputs=["bursts"], config=["bursts.flow"])
