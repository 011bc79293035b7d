# Mota, Xavier, Aguiar and Püschel, "D-ADMM: A Communication-Efficient Distributed Algorithm for
# Separable Optimization".
# A value that depends on the preset is written {smoke: ..., default: ..., paper: ...}.

# Every method that has a rho gets the best of these, on each network.
search:
  rhos: {smoke: [0.1, 1], default: [1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100]}

# Figs. 3 and 4: each node holds one Gaussian number.
averaging:
  mean: 10
  deviation: 100
  tol: 1e-4
  max_steps: {smoke: 100, default: 1000}

fig3:
  n_nodes: {smoke: 10, default: 50}
  n_draws: {smoke: 1, default: 3, paper: 10}

# Table II and Fig. 4.
sizes:
  n_nodes: {smoke: [10, 50], default: [10, 50, 100, 200, 500, 700, 1000, 2000]}
  n_draws: {smoke: 1, default: 3, paper: 5}
  max_links: {default: 50000, paper: 2000000}  # a network with more is drawn only once

# Figs. 5 to 7: D-ADMM against Zhu.
duels:
  n_draws: {smoke: 1, default: 3, paper: 5}
  # So many draws try every rho. The others stop at one that beats its two neighbours.
  n_exhaustive: 0
  # So many lost cases of a problem, and so many at the step limit, are rerun with a finer grid.
  n_refined: 1

# The data of Figs. 5 and 6.
sparco:
  source: generated  # or authors, for their own instances of problem 902
  problem: {smoke: [902], default: [7, 902]}
  size:  # the signal's length
    id7: {smoke: 128, default: 640, paper: 2560}
    id902: {smoke: 100, default: 1000}
  sigma: {id7: 0.5, id902: 0.1}  # the LASSO's bound on the norm of the noise
  # Generated data has the scale of the authors' 902. Problem 7 takes over its ratios.
  signal_norm: 1.07  # of the three coefficients of 902
  noise_share: 0.27  # the norm of the LASSO's noise, over sigma
  peak: {id7: 1.2, id902: 0.361}  # BPDN's noise raises max|A'b| to this, 1.2 times the printed beta

fig5:
  n_nodes: {smoke: 10, default: 50}
  beta: {id7: 1, id902: 0.3}
  beta_share: null  # if given, beta is this share of max|A'b|, where the minimiser becomes zero
  # A rho is given up once it is this many times behind the best, in steps and in error. null: never.
  give_up: 1.5
  tol: 1e-4
  max_steps: {smoke: 20, default: 1000}

fig6:
  n_nodes: 10
  delta: 1e-3
  give_up: 3
  n_fine_draws: {smoke: 0, default: 1, paper: 2}  # these are rerun whole with a finer grid of rho
  tol: 1e-3
  max_steps: {smoke: 20, default: 1000}

fig7:
  give_up: 3
  n_nodes: {smoke: 10, default: 50}
  tol: 1e-4
  max_steps: {smoke: 20, default: 10000}
