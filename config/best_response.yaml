# Fig. 1. Each case gives each solver a budget of `iterations`; 0 leaves srrm's `auto` out.
# `own` is for a user's solver.
race:
  n_flows: {smoke: 40, default: 1000, paper: 4000}
  n_bins: {smoke: 40, default: 1000, paper: 4000}
  rank_bound: 10
  max_iter: 1000  # a cap on every budget
  cpu_seconds: null  # a further limit on each run, which makes the curves depend on the machine
  tol: 1e-6  # a run ends early once its cost is proved this close to the optimum

# Section III. Each item of `draws` is a job, and lists that job's draws.
# lam_rank is rank_share times |Y|_2, and lam_sparse is sparse_share times this `norm` of D'Y.
largest_entry:
  draws:
    smoke: [[0, 1]]
    default: [[0], [1], [2]]
    paper: [[0], [1], [2], [3], [4], [5], [6], [7], [8], [9]]
  <<: &printed
    model: binary
    n_links: {smoke: 10, default: 250, paper: 1000}
    rank: 10
    density: 0.1
    noise: 0.1
    rank_share: 0.1
    sparse_share: 0.1
    c: {default: 2500, paper: 1e4}  # ADMM's penalty, in proportion to n_links as D'D is
  norm: largest_entry
  iterations:
    best_response: {smoke: 30, default: 60, paper: 30}
    bcd: {smoke: 30, default: 30, paper: 15}
    factored_admm: {smoke: 30, default: 60, paper: 30}
    auto: 200
    own: 30

row_sum:
  draws: {smoke: [[0]], default: [[0, 1]]}
  <<: *printed
  norm: row_sum
  iterations:
    best_response: 30
    bcd: 30
    factored_admm: {smoke: 30, default: 60, paper: 15}
    auto: 200
    own: 30

# A case from the first author's later code.
gaussian:
  draws: [[0]]
  model: gaussian
  n_links: {smoke: 20, default: 500, paper: 2000}
  rank: 5
  density: 0.05
  noise: 0.01
  rank_share: 0.25
  sparse_share: {smoke: 0.02, default: 8e-4, paper: 2e-4}  # a row sum grows with n_bins
  c: null  # the solver's default: the paper's 1e4 is for columns a thousand times the energy
  norm: row_sum
  iterations:
    best_response: {smoke: 30, default: 20, paper: 10}
    bcd: {smoke: 30, default: 20, paper: 10}
    factored_admm: {smoke: 30, default: 20, paper: 10}
    auto: {smoke: 30, default: 3, paper: 0}  # at the last size, one iteration takes minutes
    own: 30
