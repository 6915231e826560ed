"""The engines of `auto`. Each name is a module here, and a value of `--without`."""

ENGINES = (
    "enumeration",
    "walk",
    "phases",
    "local",
    "annealing",
    "blocks",
    "cores",
    "descent",
    "cdcl",
    "kissat",
    "highs",
)
