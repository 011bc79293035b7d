# Mardani, Mateos and Giannakis, "Dynamic Anomalography".
# A value that depends on the preset is written {smoke: ..., default: ..., paper: ...}.

network:
  n_nodes: 15
  n_links: 52

# Independent draws on which a claim is judged. Where there are more trials, a draw pools several.
draws:
  n_draws: {smoke: 1, default: 3, paper: 5}

fig2:
  flows: [2, 6, 9]  # counted from 1, as in the paper

link_counts:
  radius: 0.35
  n_draws: {smoke: 200, default: 5000, paper: 50000}

# Figs. 3 and 4: the synthetic model of Section VI-A.
batch:
  n_bins: {smoke: 30, default: 100}
  rank: 2
  rank_bound: 5
  density: 0.005
  observed: {smoke: [1, 0.75], default: [1, 0.75, 0.5]}  # Fig. 4 shows the first two

tuning:
  # lam_rank, in units of the noise's spectral norm
  multiples: {smoke: [2, 4], default: [0.5, 0.7, 1, 2, 4, 8, 16, 32], paper: [0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 8, 16, 32, 64]}
  # lam_sparse / lam_rank
  ratios: {smoke: [0.2], default: [0.14, 0.2, 0.28, 0.4, 0.56], paper: [0.1, 0.14, 0.17, 0.2, 0.24, 0.28, 0.34, 0.4, 0.56, 0.8]}
  tuning_tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}

convergence:
  noise: 0.01
  printed_weights: {lam_rank: 0.36, lam_sparse: 0.11}  # those of Fig. 5, for comparison
  max_iter: {smoke: 60, default: 1000, paper: 5000}

detection:
  noise: 0.1
  threshold: 0.1
  n_trials: {smoke: 2, default: 10, paper: 100}
  n_tuned: {smoke: 1, default: 2, paper: 10}  # the trials on which the weights are tuned
  max_iter: {smoke: 30, default: 1000, paper: 5000}
  tol: 1e-4

# Fig. 7: robust PCA of the flows, in units of their mean, gives the benchmark anomalies.
labels:
  n_bins: {smoke: 144, default: 6048}  # at most; the real week has 2016
  lam_rank: 4
  share: 0.011
  tol: {smoke: 1e-2, default: 1e-4, paper: 1e-6}

# The baselines are tuned over these ranks, as the estimator is over its weights. Rank 0 removes the mean.
baselines:
  ranks:
    smoke: [0, 3]
    default: [0, 1, 2, 3, 4, 5, 6, 7]
    paper: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]

estimator:
  lam_ranks: {smoke: [4], default: [1, 4], paper: [0.25, 1, 4]}
  # lam_sparse / lam_rank, in units of 1 / sqrt(n_bins)
  ratios: {smoke: [0.7, 1], default: [0.7, 0.85, 1, 1.4], paper: [0.5, 0.7, 0.85, 1, 1.2, 1.4, 2]}
  other_shares: [0.002, 0.005]  # labelled shares to compare, beside the usual ones
  tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}

fig7:
  shown_ranks: [0, 1, 3, 5]  # each baseline's best rank is shown too

# Figs. 5 and 6 take the model from `batch`, and Fig. 5 its weights from `convergence`.
tracking:
  # when the cost is evaluated; the last is the length of the run
  times:
    smoke: [10, 30, 60]
    default: [10, 20, 50, 100, 200, 500, 2000]
    paper: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000]
  observed: [1, 0.75]
  max_iter: {smoke: 20, default: 300, paper: 1000}  # of the batch estimator
  rebalance_every: 10  # bins, for the variant of Algorithm 2

rerouting:
  n_bins: {smoke: 60, default: 1000}
  forgetting: 0.9
  n_trials: {smoke: 2, default: 3, paper: 50}
  lam_ranks: {smoke: [0.12], default: [0.004, 0.013, 0.04, 0.12], paper: [0.0004, 0.0013, 0.004, 0.013, 0.04, 0.12, 0.36, 1.1]}
  # lam_sparse / lam_rank
  ratios: {smoke: [0.6], default: [1.2, 2.4, 4.8, 10, 20, 40], paper: [0.3, 0.6, 1.2, 2.4, 4.8, 10, 20, 40, 80, 160, 320, 640]}

# Fig. 8, in units of the mean flow.
monitoring:
  forgetting: 0.99
  observed: 0.85
  learn_first: 2  # bins with no anomalies, for the variant of Algorithm 2
  printed_weights: {lam_rank: 1.4, lam_sparse: 0.7}
  lam_ranks:
    smoke: [1.4]
    default: [0.0055, 0.022, 0.088, 0.35, 1.4]
    paper: [0.0055, 0.022, 0.044, 0.088, 0.18, 0.35, 0.7, 1.4, 5.6, 22, 88]
  # lam_sparse / lam_rank
  ratios: {smoke: [0.1], default: [0.2, 0.5, 2, 8, 32], paper: [0.05, 0.1, 0.14, 0.2, 0.3, 0.5, 0.7, 1, 2, 4, 8, 16, 32, 64, 128]}
