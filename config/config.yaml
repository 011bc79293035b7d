# Change a value for one run with, for example, `--config preset=paper traffic=abilene2003`.
# A list of presets, seeds, traffic or latencies builds each combination, in figures/runs/.
preset: default
seed: 0
traffic: internet2_like  # or a named trace, or your own file with one of the next two
topology: ""
routing: ""
latency: generated  # or seattle, or your own file
solvers: []  # your own Python files
papers: all
rerun_on_upgrade: true  # whether a new version of a library reruns the jobs that used it

datasets:
  # `read` and `read_network` hold options of srrm.io's readers, for your own files.
  traffic: {n_bins: 2016, bin_seconds: null, read: {}, read_network: {}}
  latency: {n_nodes: 9, n_links: 26, snapshot: 1, read: {}}
