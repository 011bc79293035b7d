"""The data sets that the config can name."""

# The first of each is generated, and is left out of a run's name.
DATASETS = {
    "traffic": ("internet2_like", "abilene2003", "abilene2004", "geant"),
    "latency": ("generated", "seattle"),
}
