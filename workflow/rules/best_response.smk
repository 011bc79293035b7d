paper = pipeline.paper("best_response")

# Each solver is timed by the CPU clock on one thread, so other jobs may run beside it.
cases = ["largest_entry", "row_sum", "gaussian"]
large = {"mem_mb": {"default": 1000, "paper": 4000}, "minutes": {"default": 10, "paper": 20}}
for case in cases:
    paper.experiment(case, script="race", config=["race", case], split="draws", **large)
paper.figure(1, inputs=cases)
paper.claims(1, inputs=cases)
