"""The bundled instances. The paper's own are unpublished, so these repeat their sizes."""

from typing import NamedTuple

from gpusa._base.errors import InputError
from gpusa._model.instance import Instance
from gpusa.paper import _printed
from gpusa.paper._generator import generate


class Recipe(NamedTuple):
    families: int
    machines: int
    setups: str
    jobs: int | None
    seed: int


# An instance's seed is its row in the paper's table.
TABLE_4 = {
    f"table4-{row}": Recipe(families, machines, "S", jobs, row)
    for row, (jobs, families, machines, _) in enumerate(_printed.TABLE_4, 1)
}
TABLE_5 = {
    f"FMC{setups}SU{families}{machines}": Recipe(families, machines, setups, jobs, row)
    for row, (jobs, families, machines) in enumerate(_printed.TABLE_5, 1)
    for setups in "SML"
}
EXAMPLES = {
    "demo": Recipe(12, 6, "M", None, 0),
    "large-100": Recipe(100, 10, "S", None, 0),
    "large-200": Recipe(200, 20, "M", None, 0),
    "large-500": Recipe(500, 20, "L", None, 0),
}
BUNDLED = TABLE_4 | TABLE_5 | EXAMPLES


def instance(name: str) -> Instance:
    """Remake a bundled instance by name, such as "demo", "table4-6" or "FMCMSU56"."""
    if not isinstance(name, str) or name not in BUNDLED:
        raise InputError(f"no bundled instance is named {name!r}; there are {', '.join(BUNDLED)}")
    families, machines, setups, jobs, seed = BUNDLED[name]
    made = generate(families, machines, setups, jobs=jobs, seed=seed)
    return Instance(
        made.processing, family=made.family, release=made.release, setup=made.setup, name=name
    )
