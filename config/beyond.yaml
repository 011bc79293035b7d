# srrm.detect runs with its defaults. The others are tuned on the truth, for each label set.
detection:
  n_bins: {smoke: 144, default: 6048}  # at most; the real week has 2016
  label_tol: {smoke: 1e-2, default: 1e-4}
  # The papers' estimator. Ratios are lam_sparse / lam_rank, in units of 1 / sqrt(n_bins).
  lam_ranks: {smoke: [4], default: [1, 4], paper: [1, 4, 16]}
  ratios: {smoke: [1], default: [0.5, 0.7, 1, 1.4], paper: [0.35, 0.5, 0.7, 0.85, 1, 1.4, 2]}
  tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}
  # The baselines get as many ranks as it gets pairs of weights. Rank 0 removes the mean.
  ranks:
    smoke: [2]
    default: [0, 1, 2, 3, 4, 5, 6, 7]
    paper: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]

monitoring:
  windows: {smoke: [13], default: [5, 13, 25]}  # of the trailing median, which gets the best

filling:
  n_bins: {smoke: 144, default: 2016}
  most_series: {smoke: 8, default: 1000}
  tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}
  # scikit-learn's IterativeImputer gets the best of these ridge weights in each case.
  ridges: {smoke: [30], default: [30, 1000], paper: [1, 30, 1000]}
  rounds: {smoke: 2, default: 3, paper: 10}

estimation:
  n_bins: {smoke: 72, default: 2016}
  shares: {smoke: [0, 0.1], default: [0, 0.02, 0.1], paper: [0, 0.01, 0.02, 0.05, 0.1, 0.2]}
  tol: {smoke: 1e-1, default: 1e-3, paper: 1e-4}

online_tomography:
  n_nodes: {smoke: 6, default: 10}
  n_edges: {smoke: 8, default: 15}
  n_bins: {smoke: 48, default: 600}
  noise: 0.3  # over the deviation of a nominal flow
  n_draws: {smoke: 1, default: 2, paper: 3}
  max_iter: {smoke: 5, default: 60, paper: 100}  # of the batch estimator
  routes:
    n_bins: {smoke: 30, default: 400, paper: 600}
    shares: {smoke: [0, 0.1], default: [0, 0.02, 0.1]}
  trace:
    n_bins: {smoke: 36, default: 400, paper: 600}
    most_flows: {smoke: 40, default: 150}  # the largest flows are kept, and at most as many links
    shares: {smoke: [0, 0.1], default: [0, 0.02, 0.25], paper: [0, 0.02, 0.1, 0.25]}
    powers: {smoke: [1], default: [1, 2], paper: [0, 1, 2]}  # the trivial methods get the best

decentralized_tomography:
  draws: {smoke: 1, default: 2}
  n_nodes: {smoke: 4, default: 10}  # of the generated network
  n_links: {smoke: 8, default: 32}
  n_bins: {smoke: 12, default: 36}
  most_flows: {smoke: 20, default: 150}  # of the trace
  share: 0.25  # of the flows' cells that are sampled
  rounds:
    generated: {smoke: 50, default: 1800, paper: 2400}
    trace: {smoke: 50, default: 500, paper: 1000}
  every: {smoke: 25, default: 50}  # rounds between points
  tol: {smoke: 1e-2, default: 1e-5}  # of the central solver

in_network_tracking:
  rounds: {smoke: [2, 6], default: [2, 7, 20], paper: [1, 2, 5, 10, 20]}
  # The paper's model. The second half of the bins is scored.
  n_draws: {smoke: 1, default: 2, paper: 4}
  n_bins: {smoke: 40, default: 400, paper: 600}
  false_alarm: 0.001
  # The trace, of which at most so many bins and flows are used.
  trace_bins: {smoke: 40, default: 400, paper: 1000}
  most_flows: 600
  label_tol: 1e-2
  window: 13
  # The baselines get the best of these.
  alone_ranks: {smoke: [1], default: [1, 2], paper: [1, 2, 5]}
  median_windows: {smoke: [13], default: [5, 13, 25]}

unknown_routing:
  # The generated networks.
  n_nodes: {smoke: 4, default: 7, paper: 8}
  n_links: {smoke: 10, default: 22, paper: 26}
  draws: {smoke: 1, default: 2, paper: 3}
  n_bins: {smoke: 48, default: 2016}
  shares: {smoke: [0.3], default: [0.002, 0.02, 0.3], paper: [0.002, 0.01, 0.05, 0.3]}
  trace_draws: {smoke: 1, default: 1, paper: 2}
  # Only this many of the trace's flows are routed: the largest between different routers.
  most_flows: {smoke: 10, default: 150}
  # The traffic is estimated on this many of the last bins.
  scored_bins: {smoke: 24, default: 144, paper: 288}

lossy_links:
  losses: {smoke: [], default: [0.1, 0.4], paper: [0.1, 0.3, 0.4, 0.5]}
  shown_loss: 0.2  # the curves are drawn at this loss, and at none
  # Rounds are counted to a relative error of tol, and curves are followed down to floor.
  consensus:
    n_nodes: {smoke: 10, default: 50}
    n_draws: {smoke: 1, default: 5, paper: 10}
    max_rounds: {smoke: 100, default: 400}
    tol: 1e-4
    floor: 1e-6
  decompose:
    n_nodes: 6
    n_links: 16
    n_bins: 30
    rank: 4
    lam_rank: 1
    lam_sparse: 0.3
    c: 0.3  # of the two runs with a fixed penalty
    n_draws: {smoke: 1, default: 3, paper: 6}
    max_rounds: {smoke: 40, default: 400}
    every: 10  # rounds between plotted points
    tol: 1e-3
    floor: 1e-5
