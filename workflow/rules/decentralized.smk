paper = pipeline.paper("decentralized")
long = {"default": 10, "paper": 30}

# Figs. 1 and 2
paper.experiment("network", config=["network"])
paper.experiment("link_counts", config=["network.n_nodes", "link_counts"])
paper.figure(1, inputs=["network"])
paper.claims(1, inputs=["network", "link_counts"])
paper.experiment("duna", inputs=["network"], config=["duna"], split="density", minutes=long)
paper.figure(2, inputs=["duna"], config=["fig2"])
paper.claims(2, inputs=["duna"])

# Figs. 3 and 4
paper.experiment("labels", inputs=["traffic"], config=["labels"])
paper.experiment("snmp", inputs=["traffic", "labels"], config=["snmp"], minutes=long)
paper.figure(3, inputs=["labels", "snmp"], config=["fig3"])
paper.claims(3, inputs=["labels", "snmp"])
paper.experiment("rank_bounds", inputs=["network"], config=["rank_bounds"])
paper.experiment("netflow", inputs=["traffic", "labels"], config=["netflow"])
paper.figure(4, inputs=["rank_bounds", "netflow"], config=["fig4"])
paper.claims(4, inputs=["rank_bounds", "netflow"])

# Fig. 5
paper.experiment("completion", inputs=["network"], config=["completion"], minutes=long)
paper.experiment("prediction", inputs=["latency"], config=["prediction"])
paper.figure(5, inputs=["completion", "prediction"])
paper.claims(5, inputs=["completion", "prediction"])

# Fig. 6: each solver is timed by the CPU clock on one thread, so other jobs may run beside it.
large = {"mem_mb": {"default": 1000, "paper": 3000}, "minutes": long}
paper.experiment("lattices_central", config=["scaling", "lattices_central"], **large)
paper.experiment("lattices", inputs=["lattices_central"], config=["scaling", "lattices"], **large)
paper.figure(6, inputs=["lattices", "lattices_central"])
paper.claims(6, inputs=["lattices", "lattices_central"])
