"""The engines of `auto`. Each name is a module here, and a value of `--without`."""

ENGINES = (
    "enumeration",
    "local",
    "phases",
    "blocks",
    "cores",
    "cdcl",
)
