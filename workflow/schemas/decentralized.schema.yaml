$defs:
  count: &count {type: integer, minimum: 1}
  positive: &positive {type: number, exclusiveMinimum: 0}
  share: &share {type: number, exclusiveMinimum: 0, maximum: 1}
properties:
  network:
    properties:
      n_nodes: {type: integer, minimum: 2}
      n_links: {type: integer, minimum: 2, multipleOf: 2}
  link_counts:
    properties: {radius: *positive, n_draws: *count}
  duna:
    properties:
      n_bins: *count
      rank: *count
      rank_bound: *count
      density: {type: array, items: *share, minItems: 1, uniqueItems: true}
      noise: *positive
      lam_ranks: {type: array, items: *positive, minItems: 1}
      ratios: {type: array, items: *positive, minItems: 1}
      tuning_tol: *positive
      c: *positive
      mu: *positive
      max_iter: *count
      every: *count
      other_cs: {type: array, items: *positive}
      enough: {type: number, minimum: 0}
      consensus_density: *share
      n_draws: *count
      other_draws: *count
      apg_max_iter: *count
  fig2:
    properties: {shown_density: *share}
  labels:
    properties:
      n_bins: {type: integer, minimum: 50}
      lam_rank: *positive
      share: *share
      tol: *positive
  snmp:
    properties:
      <<: &tuned_run
        lam_ranks: &weight_grid {type: array, items: *positive, minItems: 1}
        ratios: *weight_grid
        tuning_tol: *positive
        c: *positive
        max_iter: *count
        tol: *positive
      rank_bound: *count
      pca_ranks: &pca_ranks {type: array, items: {type: integer, minimum: 0, maximum: 40}, minItems: 1}
  fig3:
    properties:
      shown_ranks: *pca_ranks
  fig4:
    properties:
      shown_bins: *count
  rank_bounds:
    properties:
      <<: *tuned_run
      n_draws: *count
      rows_per_agent: *count
      rank: *count
      density: *share
      noise: *positive
      rank_bounds: {type: array, items: *count, minItems: 1, maxItems: 4, uniqueItems: true}
      every: *count
  netflow:
    properties:
      <<: *tuned_run
      density: *share
      n_draws: *count
      least: *positive
      most: *positive
      other_scales: *weight_grid
      rank_bound: *count
  completion:
    properties:
      rank: *count
      noises: {type: array, minItems: 1, items: *positive}
      missing: {type: array, minItems: 1, items: {type: number, minimum: 0, exclusiveMaximum: 1}}
      cs: {type: array, minItems: 1, items: *positive}
      trial_iter: *count
      n_draws: *count
      tol: *positive
      duna_c: *positive
      every: *count
      max_iter: *count
  prediction:
    properties:
      n_hosts: {type: integer, minimum: 4}
      missing: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      rank_bound: *count
      lam_shares: {type: array, minItems: 1, items: *share}
      n_draws: *count
      degree: {type: integer, minimum: 2}
      cs: {type: array, minItems: 1, items: *positive}
      trial_iter: *count
      max_iter: *count
      tol: *positive
  scaling:
    properties: {size: *count, rank: *count, density: *share, noise: *positive}
  lattices_central:
    properties: {tol: *positive, max_iter: *count}
  lattices:
    properties:
      sides: {type: array, items: {type: integer, minimum: 2}, minItems: 1, uniqueItems: true}
      n_starts: *count
      rank_bound: *count
      c: *positive
      mu: *positive
      max_iter: *count
      every: *count
