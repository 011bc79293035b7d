# Mardani and Giannakis, "Estimating Traffic and Anomaly Maps via Network Tomography".
# A value that depends on the preset is written {smoke: ..., default: ..., paper: ...}.

# Figs. 3 and 4: a random geometric network, in which a third of the pairs have a flow.
networks:
  n_nodes: {smoke: 9, default: 30}
  n_links: {smoke: 28, default: 242}  # the mean number for a range of 0.35
  n_paths: 3
  n_draws: {smoke: 1, default: 3, paper: 5}  # other networks, on which the claims are judged

# Fig. 4: a job for each rank.
phase:
  rank:
    smoke: [1]
    default: [1, 3, 6, 12, 24, 40, 60, 90]
    paper: [1, 2, 3, 4, 6, 9, 12, 18, 24, 32, 40, 50, 60, 75, 90, 110]
  density:
    smoke: [0.005, 0.3]
    default: [0.0002, 0.001, 0.005, 0.02, 0.05, 0.1, 0.2, 0.3]
    paper: [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3]
  share: 0.25
  lam_range: [0.25, 4]  # in units of 1 / sqrt(F)
  n_weights: {smoke: 2, default: 2, paper: 4}
  max_iter: {smoke: 60, default: 150, paper: 500}  # for each weight
  exact: 1e-3  # the largest e_x + e_a that counts as recovery
  settled: {default: 0.02, paper: 0.001}  # a proved failure stops at this change an iteration

fig1:
  flows: [CHIN-LOSA, IPLS-CHIN, NYCM-WASH, SNVA-STTL]

# Figs. 5 and 6: robust PCA of each window's flows, in units of their mean, gives the truth.
windows:
  n_bins: {smoke: 72, default: 504}
  n_windows: {smoke: 1, default: 3, paper: 12}  # at most; the real week has 4
  lam_rank: 4
  share: 0.011
  tol: {smoke: 1e-2, default: 1e-4, paper: 1e-6}

netflow:
  # no samples at all is always run too
  shares: {smoke: [0.1, 0.5], default: [0.1, 0.25, 0.5], paper: [0.05, 0.1, 0.15, 0.25, 0.35, 0.5]}
  shown_share: 0.1  # in Fig. 6
  n_draws: {smoke: 1, default: 3, paper: 5}  # of the samples; at least one for each window
  lam_ranks: {smoke: [2], default: [0.008, 0.03, 0.125, 0.5, 2, 8]}
  # lam_sparse / lam_rank, in units of 1 / sqrt(n_bins)
  ratios: {smoke: [1], default: [0.15, 0.25, 0.4, 0.55, 0.8, 1, 1.2, 1.7, 2.4, 4, 8, 16, 32, 64]}
  tol: {smoke: 1e-2, default: 1e-3}

fig6:
  flows: [CHIN-ATLA, CHIN-IPLS, CHIN-LOSA]  # the most anomalous flow between routers is shown too

# Figs. 7 to 9: the bursts, and the rank of (P5).
priors:
  model: {affected: 0.5, gain: 50, memory: 0.999, shock: 0.005, persistence: 0.98, density: 0.03}
  rank: 5

# Fig. 7: the nominal flows are robust PCA's, in units of the mean flow.
history:
  stride: {smoke: 6, default: 1} # keep one bin in so many
  pursuit_weight: 4
  pursuit_tol: {smoke: 1.0e-2, default: 1.0e-4}

# Figs. 8 and 9. Give both methods grids of one size; a ratio is lam_sparse / lam_rank.
bursts:
  method: [p1, p5]
  share: 0.1
  hidden: 0.1 # the share of flows that are never sampled
  flow: [IPLS, CHIN]
  n_trials: {smoke: 1, default: 4, paper: 10}
  n_tuned: {default: 1, paper: 3} # the first trials, on which the weights are tuned
  n_varied: {smoke: 1, default: 3, paper: 5} # those run again with larger bursts, or a pooled R_a
  larger: 4 # times the bursts' size
  p1:
    lam_ranks: {smoke: [1], default: [0.1, 0.3, 1], paper: [0.03, 0.1, 0.3, 1, 3]}
    ratios: {smoke: [0.1], default: [0.02, 0.03, 0.045, 0.07], paper: [0.012, 0.02, 0.03, 0.045, 0.07]}
    stop: {tol: 1.0e-3, max_iter: {smoke: 30, default: 1000, paper: 3000}}
  p5:
    lam_ranks: {smoke: [4], default: [1, 3, 10], paper: [0.3, 1, 3, 10, 30]}
    ratios: {smoke: [0.1], default: [0.03, 0.1, 0.3, 1], paper: [0.01, 0.03, 0.1, 0.3, 1]}
    stop: {tol: 1.0e-3, max_iter: {smoke: 30, default: 800, paper: 1500}}
