properties:
  race:
    properties:
      n_flows: &count {type: integer, minimum: 1}
      n_bins: *count
      rank_bound: *count
      max_iter: *count
      cpu_seconds: {type: [number, "null"], exclusiveMinimum: 0}
      tol: &positive {type: number, exclusiveMinimum: 0}
  largest_entry: &case
    properties: &keys
      draws:
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 0}}
      model: {enum: [one_per_column, binary, gaussian]}
      n_links: *count
      rank: *count
      density: {type: number, minimum: 0, maximum: 1}
      noise: {type: number, minimum: 0}
      rank_share: *positive
      sparse_share: *positive
      c: {type: [number, "null"], exclusiveMinimum: 0}
      norm: {enum: [largest_entry, row_sum]}
      iterations:
        properties:
          best_response: *count
          bcd: *count
          factored_admm: *count
          auto: {type: integer, minimum: 0}
          own: *count
  row_sum: *case
  gaussian: *case
  one_per_column:
    properties:
      <<: *keys
      small_c: *positive
  long_admm:
    properties:
      n_draws: *count
      n_links: *count
      n_flows: *count
      n_bins: *count
      max_iter: *count
