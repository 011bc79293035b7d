properties:
  preset: {enum: [smoke, default, paper]}
  seed: {type: integer, minimum: 0}
  traffic: {type: string, minLength: 1, description: A name in workflow/frame/datasets.py or a path.}
  topology: {type: string}
  routing: {type: string}
  latency: {type: string, minLength: 1, description: A name in workflow/frame/datasets.py or a path.}
  solvers: {type: [string, array], items: {type: string}}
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
          bin_seconds: {type: [number, "null"], exclusiveMinimum: 0, description: If your file has no times.}
          read: {type: object}
          read_network: {type: object}
      latency:
        properties:
          n_nodes: {type: integer, minimum: 4, description: Hosts of the generated backbone.}
          n_links: {type: integer, minimum: 6, multipleOf: 2, description: Its directed links.}
          snapshot: {type: integer, minimum: 1, maximum: 10, description: Time slice of Seattle.}
          read: {type: object}
