properties:
  preset: {enum: [smoke, default, paper]}
  seed: {type: integer, minimum: 0}
  traffic: {enum: [internet2_like, abilene2003]}
  latency: {enum: [generated, seattle]}
  papers:
    description: The papers to load, as a list or separated by commas; or "all".
    type: [string, array]
    items: {type: string}
    minItems: 1
  rerun_on_upgrade: {type: boolean}
  datasets:
    properties:
      traffic:
        properties:
          n_bins: {type: integer, minimum: 288, description: Length of generated traffic.}
      latency:
        properties:
          n_nodes: {type: integer, minimum: 4, description: Hosts of the generated backbone.}
          n_links: {type: integer, minimum: 6, multipleOf: 2, description: Its directed links.}
          snapshot: {type: integer, minimum: 1, maximum: 10, description: Time slice of Seattle.}
