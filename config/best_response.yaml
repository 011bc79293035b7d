# Fig. 1. Each case gives each solver a budget of `iterations`. There, `own` is a user's solver,
# and 0 leaves srrm's `auto` out.
race:
  n_flows: {smoke: 40, default: 1000, paper: 4000}
  n_bins: {smoke: 40, default: 1000, paper: 4000}
  rank_bound: 10
  max_iter: 1000  # a cap on every budget
  cpu_seconds: null  # a further limit on each run, which makes the curves depend on the machine
  tol: 1e-6  # a run ends early once its cost is proved this close to the optimum

# Section III, with the D of the first author's later code. The claims are judged on this case.
# Each item of `draws` is a job, and lists that job's draws. Its first draw also runs the variants.
# lam_rank is rank_share times |Y|_2, and lam_sparse is sparse_share times this `norm` of D'Y.
one_per_column:
  draws:
    smoke: [[0, 1]]
    default: [[0, 1, 2], [3, 4]]
    paper: [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]
  model: one_per_column
  <<: &printed
    n_links: {smoke: 10, default: 250, paper: 1000}
    rank: 10
    density: 0.1
    noise: 0.1
    rank_share: 0.1
    sparse_share: 0.1
  norm: largest_entry
  c: 1e4  # ADMM's penalty
  small_c: 10  # a variant: of the order of D'D
  iterations:
    best_response: {smoke: 30, default: 40, paper: 30}
    bcd: {smoke: 30, default: 25, paper: 20}  # also the budget of the variants
    factored_admm: {smoke: 30, default: 25, paper: 12}
    auto: 0  # it has no bound on the rank, which binds here, so it would solve another problem
    own: 30

# The same model, small enough for ADMM to run until it converges.
long_admm:
  n_draws: {smoke: 1, default: 3, paper: 5}
  n_links: {smoke: 15, default: 50, paper: 75}
  n_flows: {smoke: 60, default: 200, paper: 300}
  n_bins: {smoke: 60, default: 200, paper: 300}
  max_iter: {smoke: 300, default: 20000}

# Our other readings of Section III: each entry of D is 1 with probability 1/2.
largest_entry:
  draws: {smoke: [[0, 1]], default: [[0, 1, 2]], paper: [[0]]}
  model: binary
  <<: *printed
  norm: largest_entry
  c: &scaled {default: 2500, paper: 1e4}  # in proportion to n_links, as D'D is
  iterations:
    best_response: {smoke: 30, default: 60, paper: 25}
    bcd: {smoke: 30, default: 30, paper: 20}
    factored_admm: {smoke: 30, default: 60, paper: 20}
    auto: 200
    own: 30

row_sum:
  draws: {smoke: [[0]], default: [[0, 1, 2]], paper: [[0]]}
  model: binary
  <<: *printed
  norm: row_sum
  c: *scaled
  iterations:
    best_response: 30
    bcd: 30
    factored_admm: {smoke: 30, default: 40, paper: 10}
    auto: 200
    own: 30

# A case from the first author's later code.
gaussian:
  draws: {smoke: [[0]], default: [[0, 1, 2]], paper: [[0]]}
  model: gaussian
  n_links: {smoke: 20, default: 500, paper: 2000}
  rank: 5
  density: 0.05
  noise: 0.01
  rank_share: 0.25
  sparse_share: {smoke: 0.02, default: 8e-4, paper: 2e-4}  # a row sum grows with n_bins
  c: 1e4
  norm: row_sum
  iterations:
    best_response: {smoke: 30, default: 15, paper: 11}
    bcd: {smoke: 30, default: 15, paper: 8}
    factored_admm: {smoke: 30, default: 15, paper: 6}
    auto: {smoke: 30, default: 10, paper: 0}  # left out at the last size, to save time
    own: 30
