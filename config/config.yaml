# Change a value for one run with, for example, `--config preset=paper traffic=abilene2003`.
preset: default
seed: 0
traffic: internet2_like
latency: generated
papers: all
rerun_on_upgrade: true  # whether a new version of a library reruns the jobs that used it

datasets:
  traffic: {n_bins: 2016}
  latency: {n_nodes: 9, n_links: 26, snapshot: 1}
