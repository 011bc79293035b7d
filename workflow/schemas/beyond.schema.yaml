properties:
  detection:
    properties:
      n_bins: {type: integer, minimum: 100}
      label_tol: &positive {type: number, exclusiveMinimum: 0}
      lam_ranks: &grid {type: array, minItems: 1, uniqueItems: true, items: *positive}
      ratios: *grid
      tol: *positive
      ranks: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 0}}
  monitoring:
    properties:
      windows: {type: array, minItems: 1, uniqueItems: true, items: &count {type: integer, minimum: 1}}
  filling:
    properties:
      n_bins: {type: integer, minimum: 100}
      most_series: {type: integer, minimum: 2}
      tol: *positive
      ridges: *grid
      rounds: *count
  estimation:
    properties:
      n_bins: {type: integer, minimum: 50}
      shares:
        {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0, maximum: 0.9}}
      tol: *positive
  online_tomography:
    properties:
      n_nodes: {type: integer, minimum: 4}
      n_edges: {type: integer, minimum: 3}
      n_bins: {type: integer, minimum: 12}
      noise: {type: number, minimum: 0}
      n_draws: *count
      max_iter: *count
      routes:
        properties:
          n_bins: {type: integer, minimum: 12}
          shares: {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0, maximum: 0.9}}
      trace:
        properties:
          n_bins: {type: integer, minimum: 12}
          most_flows: {type: integer, minimum: 2}
          shares: {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0, maximum: 0.9}}
          powers: {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0, maximum: 4}}
  decentralized_tomography:
    properties:
      draws: *count
      n_nodes: {type: integer, minimum: 3}
      n_links: {type: integer, minimum: 4, multipleOf: 2}
      n_bins: {type: integer, minimum: 4}
      most_flows: {type: integer, minimum: 2}
      share: {type: number, exclusiveMinimum: 0, maximum: 1}
      rounds:
        properties: {generated: *count, trace: *count}
      every: *count
      tol: *positive
  in_network_tracking:
    properties:
      rounds: {type: array, minItems: 1, items: *count}
      n_draws: *count
      n_bins: {type: integer, minimum: 30}
      false_alarm: {type: number, exclusiveMinimum: 0, maximum: 1}
      trace_bins: {type: integer, minimum: 30}
      most_flows: *count
      label_tol: {type: number, exclusiveMinimum: 0}
      window: {type: integer, minimum: 0}
      alone_ranks: {type: array, minItems: 1, items: *count}
      median_windows: {type: array, minItems: 1, items: *count}
  unknown_routing:
    properties:
      n_nodes: {type: integer, minimum: 3}
      n_links: {type: integer, minimum: 4, multipleOf: 2}
      draws: *count
      n_bins: {type: integer, minimum: 24}
      shares:
        {type: array, minItems: 1, uniqueItems: true, items: {type: number, exclusiveMinimum: 0, maximum: 0.9}}
      trace_draws: *count
      most_flows: {type: integer, minimum: 2}
      scored_bins: {type: integer, minimum: 24}
  lossy_links:
    properties:
      losses: {type: array, uniqueItems: true, items: {type: number, minimum: 0, exclusiveMaximum: 1}}
      shown_loss: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
      consensus:
        properties:
          n_nodes: {type: integer, minimum: 10}
          n_draws: *count
          max_rounds: *count
          tol: *positive
          floor: *positive
      decompose:
        properties:
          n_nodes: {type: integer, minimum: 2}
          n_links: {type: integer, minimum: 2, multipleOf: 2}
          n_bins: {type: integer, minimum: 4}
          rank: *count
          lam_rank: *positive
          lam_sparse: *positive
          c: *positive
          n_draws: *count
          max_rounds: *count
          every: *count
          tol: *positive
          floor: *positive
