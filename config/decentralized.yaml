# Mardani, Mateos and Giannakis, "Decentralized Sparsity-Regularized Rank Minimization".
# A value that depends on the preset is written {smoke: ..., default: ..., paper: ...}.

# The random geometric network of Fig. 1.
network:
  n_nodes: 20
  n_links: 106

link_counts:
  radius: 0.35
  n_draws: {smoke: 200, default: 5000, paper: 50000}

# Fig. 2: the synthetic model of Section V-A.
duna:
  n_bins: {smoke: 40, default: 120, paper: 380}
  rank: 3
  rank_bound: 3
  density: {smoke: [0.01], default: [0.001, 0.01], paper: [0.001, 0.002, 0.005, 0.01]}
  noise: 0.01
  # 1.5 times the noise's spectral norm at 380 bins. At 1.2, DUNA oscillates with the paper's c.
  lam_ranks: {smoke: [1.2], default: [0.45]}
  # lam_sparse / lam_rank
  ratios: {smoke: [0.14], default: [0.05, 0.07, 0.085, 0.1, 0.12, 0.14, 0.2, 0.3]}
  tuning_tol: {smoke: 1e-2, default: 1e-4, paper: 1e-5}
  c: 0.1
  mu: 0.1
  other_cs: {smoke: [], default: [0.2, 0.4]}  # tried in turn if c does not converge
  enough: 5e-4  # a run may stop this close to the optimal cost
  consensus_density: 0.01  # the one at which the paper shows consensus
  n_draws: {smoke: 2, default: 3, paper: 5}  # at that density
  other_draws: 1  # at the others
  max_iter: {smoke: 30, default: 5000}
  every: {smoke: 5, default: 25}  # iterations between plotted points
  apg_max_iter: {smoke: 30, default: 2000}

fig2:
  shown_density: 0.01  # that of panel (a)

# Figs. 3 and 4(b): robust PCA of the flows, in units of their mean, gives the benchmark.
labels:
  n_bins: {smoke: 144, default: 6048}  # at most; the real week has 2016
  lam_rank: 4
  share: 0.011
  tol: {smoke: 1e-2, default: 1e-4, paper: 1e-6}

# Fig. 3. Here and in Fig. 4, ratios are lam_sparse / lam_rank in units of 1 / sqrt(n_bins),
# and mu equals c. PCA gets as many ranks as DUNA gets pairs of weights.
snmp:
  rank_bound: 5
  lam_ranks: {smoke: [4], default: [1, 4, 16], paper: [0.25, 1, 4, 16]}
  ratios: {smoke: [0.7, 1], default: [0.5, 0.7, 1], paper: [0.5, 0.7, 0.85, 1, 1.2, 1.4, 2]}
  tuning_tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}
  pca_ranks:
    smoke: [0, 3]
    default: [0, 1, 2, 3, 4, 5]
    paper: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
  c: 0.1
  max_iter: {smoke: 30, default: 4000, paper: 12000}
  tol: 1e-3

fig3:
  shown_ranks: [1, 3, 5]  # PCA's best rank is shown too

# Fig. 4(a): the synthetic model of Section V-B, with as many bins as rows.
rank_bounds:
  rows_per_agent: {smoke: 3, default: 19}
  rank: 3
  density: 0.01
  noise: 0.01
  rank_bounds: {smoke: [3, 5], default: [3, 5, 10]}
  lam_ranks: {smoke: [0.4], default: [0.3, 0.4, 0.6], paper: [0.2, 0.3, 0.35, 0.4, 0.6, 1]}
  ratios: {smoke: [1], default: [0.7, 1, 1.4], paper: [0.5, 0.7, 0.85, 1, 1.2, 1.4, 2]}
  tuning_tol: {smoke: 1e-2, default: 1e-4}
  n_draws: {smoke: 2, default: 3, paper: 5}
  c: 2
  max_iter: {smoke: 30, default: 2000, paper: 5000}
  tol: 1e-4
  every: {smoke: 5, default: 20}  # iterations between plotted points

# Fig. 4(b)
netflow:
  density: 0.01
  least: 1  # spikes are uniform from least to most, in mean flows
  most: 5
  other_scales: {smoke: [0.1], default: [0.1], paper: [0.3, 0.1, 0.03]}  # for comparison
  rank_bound: 5
  lam_ranks: {smoke: [8], default: [8, 16, 32], paper: [4, 8, 11, 16, 23, 32]}
  ratios: {smoke: [1], default: [0.7, 1.4, 2.8], paper: [0.5, 0.7, 1, 1.4, 2, 2.8]}
  tuning_tol: {smoke: 1e-2, default: 1e-3, paper: 1e-4}
  n_draws: {smoke: 2, default: 3, paper: 5}
  c: 5
  max_iter: {smoke: 30, default: 600, paper: 3000}
  tol: 1e-3

fig4:
  shown_bins: 288  # of panel (b); its rates are those of all the bins

# Fig. 5(a): the synthetic model of Section V-C, with a row and a column for each link. mu equals c.
completion:
  rank: 3
  noises: [0.01, 0.1]
  missing: {smoke: [0.2], default: [0.2, 0.6]}
  # The c with the least cost after trial_iter is used.
  cs: {smoke: [3], default: [0.1, 0.3, 1, 3, 10]}
  trial_iter: {smoke: 5, default: 400}
  n_draws: {smoke: 2, default: 3, paper: 5}
  tol: 1e-4
  duna_c: 0.1  # the only c that the paper prints, for comparison
  max_iter: {smoke: 20, default: 1500, paper: 3000}
  every: 4  # iterations between DMC's plotted points

# Fig. 5(b)
prediction:
  n_hosts: {smoke: 12, default: 1000}  # at most; Seattle has 99
  missing: 0.2
  rank_bound: 10
  lam_shares:  # of the least lam_rank that gives zero
    smoke: [0.3, 0.1]
    default: [0.5, 0.3, 0.2, 0.17, 0.14, 0.1, 0.05, 0.03, 0.01]
  n_draws: {smoke: 2, default: 3, paper: 5}
  degree: 10  # mean, of the overlay that joins hosts whose own network is unknown
  cs: {smoke: [1], default: [0.3, 1, 3], paper: [0.1, 0.3, 1, 3, 10]}
  trial_iter: {smoke: 5, default: 150, paper: 500}
  max_iter: {smoke: 20, default: 500, paper: 2000}
  tol: 1e-3

# Fig. 6: robust PCA of one size x size matrix (Section V-D).
scaling:
  size: {smoke: 60, default: 800, paper: 2500}
  rank: 3
  density: 0.01
  noise: 0.01

lattices_central:
  tol: 1e-4
  max_iter: {smoke: 10, default: 200}

lattices:
  sides: {smoke: [2, 3], default: [2, 5, 10, 20], paper: [2, 5, 10, 20, 25]}  # N is the square
  rank_bound: 5
  c: 0.1
  mu: 0.1
  n_starts: {smoke: 2, default: 3, paper: 5}
  max_iter: {smoke: 20, default: 200, paper: 100}
  every: 5  # iterations between plotted points
