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
