$defs:
  count: &count {type: integer, minimum: 1}
  positive: &positive {type: number, exclusiveMinimum: 0}
  factor: &factor {type: [number, "null"], exclusiveMinimum: 1}
  nodes: &nodes {type: integer, minimum: 10}
properties:
  search:
    properties:
      rhos: {type: array, items: *positive, minItems: 1, uniqueItems: true}
  averaging:
    properties:
      mean: {type: number}
      deviation: *positive
      tol: *positive
      max_steps: {type: integer, minimum: 2}
  fig3:
    properties:
      n_nodes: *nodes
      n_draws: *count
  sizes:
    properties:
      n_nodes: {type: array, items: *nodes, minItems: 2, uniqueItems: true}
      n_draws: *count
      max_links: *count
  duels:
    properties:
      n_draws: *count
      n_exhaustive: {type: integer, minimum: 0}
      n_refined: {type: integer, minimum: 0}
  sparco:
    properties:
      source: {enum: [generated, authors]}
      problem: {type: array, items: {enum: [7, 902]}, minItems: 1, uniqueItems: true}
      size:
        properties: {id7: *nodes, id902: *nodes}
      sigma:
        properties: {id7: *positive, id902: *positive}
      signal_norm: *positive
      noise_share: {type: number, minimum: 0}
      peak:
        properties: {id7: *positive, id902: *positive}
  fig5:
    properties:
      give_up: *factor
      n_nodes: *nodes
      beta:
        properties: {id7: *positive, id902: *positive}
      beta_share: {type: [number, "null"], exclusiveMinimum: 0, exclusiveMaximum: 1}
      tol: *positive
      max_steps: *count
  fig6:
    properties:
      give_up: *factor
      n_nodes: *nodes
      delta: *positive
      n_fine_draws: {type: integer, minimum: 0}
      tol: *positive
      max_steps: *count
  fig7:
    properties:
      give_up: *factor
      n_nodes: *nodes
      tol: *positive
      max_steps: *count
