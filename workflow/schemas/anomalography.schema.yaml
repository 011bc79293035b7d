properties:
  network:
    properties:
      n_nodes: {type: integer, minimum: 2}
      n_links: {type: integer, minimum: 2, multipleOf: 2}
  draws:
    properties:
      n_draws: {type: integer, minimum: 1}
  fig2:
    properties:
      flows: {type: array, items: {type: integer, minimum: 1}, minItems: 1, maxItems: 3}
  link_counts:
    properties:
      radius: {type: number, exclusiveMinimum: 0}
      n_draws: {type: integer, minimum: 1}
  batch:
    properties:
      n_bins: &count {type: integer, minimum: 1}
      rank: *count
      rank_bound: *count
      density: &share {type: number, exclusiveMinimum: 0, maximum: 1}
      observed: {type: array, items: *share, minItems: 1, uniqueItems: true}
  tuning:
    properties:
      multiples: &grid {type: array, items: &positive {type: number, exclusiveMinimum: 0}, minItems: 1}
      ratios: *grid
      tuning_tol: *positive
  convergence:
    properties:
      printed_weights:
        properties: {lam_rank: *positive, lam_sparse: *positive}
      noise: *positive
      max_iter: *count
  detection:
    properties:
      noise: *positive
      threshold: *positive
      n_trials: *count
      n_tuned: *count
      max_iter: *count
      tol: *positive
  labels:
    properties:
      n_bins: {type: integer, minimum: 50}
      lam_rank: *positive
      share: *share
      tol: *positive
  baselines:
    properties:
      ranks: &ranks {type: array, items: {type: integer, minimum: 0, maximum: 40}, minItems: 1}
  estimator:
    properties:
      lam_ranks: *grid
      ratios: *grid
      other_shares: {type: array, items: *share, minItems: 1}
      tol: *positive
  fig7:
    properties:
      shown_ranks: *ranks
  tracking:
    properties:
      times: {type: array, items: {type: integer, minimum: 10}, minItems: 1, uniqueItems: true}
      observed: {type: array, items: *share, minItems: 1, uniqueItems: true}
      max_iter: *count
      rebalance_every: *count
  rerouting:
    properties:
      n_bins: {type: integer, minimum: 10}
      forgetting: *share
      n_trials: *count
      lam_ranks: *grid
      ratios: *grid
  monitoring:
    properties:
      forgetting: *share
      observed: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      learn_first: *count
      printed_weights:
        properties: {lam_rank: *positive, lam_sparse: *positive}
      lam_ranks: *grid
      ratios: *grid
