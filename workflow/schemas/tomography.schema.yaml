$defs:
  count: &count {type: integer, minimum: 1}
  positive: &positive {type: number, exclusiveMinimum: 0}
  share: &share {type: number, exclusiveMinimum: 0, maximum: 1}
properties:
  networks:
    properties:
      n_nodes: {type: integer, minimum: 4}
      n_links: {type: integer, minimum: 6, multipleOf: 2}
      n_paths: {type: integer, minimum: 2}
      n_draws: *count
  phase:
    properties:
      rank: {type: array, items: *count, minItems: 1, uniqueItems: true}
      density: {type: array, items: *share, minItems: 1, uniqueItems: true}
      share: *share
      lam_range: {type: array, items: *positive, minItems: 2, maxItems: 2, uniqueItems: true}
      n_weights: *count
      max_iter: *count
      exact: *positive
      settled: *positive
  fig1:
    properties:
      flows: &flow_names {type: array, items: {type: string}, minItems: 1, uniqueItems: true}
  windows:
    properties:
      n_bins: {type: integer, minimum: 50}
      n_windows: *count
      lam_rank: *positive
      share: *share
      tol: *positive
  netflow:
    properties:
      # the claims are made at 0.1
      shares: {type: array, items: *share, contains: {const: 0.1}}
      shown_share: *share
      n_draws: *count
      lam_ranks: {type: array, items: *positive, minItems: 1}
      ratios: {type: array, items: *positive, minItems: 1}
      tol: *positive
  fig6:
    properties:
      flows: *flow_names
  history:
    properties:
      stride: {enum: [1, 2, 3, 4, 6, 12]}
      pursuit_weight: *positive
      pursuit_tol: *positive
  priors:
    properties:
      model:
        properties:
          affected: *share
          gain: *positive
          memory: {type: number, minimum: 0, exclusiveMaximum: 1}
          shock: *positive
          persistence: {type: number, minimum: 0, exclusiveMaximum: 1}
          density: *share
      rank: *count
  bursts:
    properties:
      method: {const: [p1, p5]}
      share: *share
      hidden: *share
      flow: {type: array, items: {type: string}, minItems: 2, maxItems: 2}
      n_trials: *count
      n_tuned: *count
      n_varied: *count
      larger: *positive
      p1: &burst_method
        properties:
          lam_ranks: {type: array, items: *positive, minItems: 1}
          ratios: {type: array, items: *positive, minItems: 1}
          stop:
            properties:
              tol: *positive
              max_iter: *count
      p5: *burst_method
