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
