"""Remakes the bundled instances. The paper's own are unpublished, so these repeat their sizes."""

from typing import NamedTuple, get_args

from gpusa._base.errors import InputError
from gpusa._model.instance import Instance
from gpusa.paper import _printed
from gpusa.paper._generator import SetupClass, generate


class Recipe(NamedTuple):
    """The arguments of `generate` that make one bundled instance."""

    families: int
    machines: int
    setups: SetupClass
    jobs: int | None
    seed: int


# An instance's seed is its row in the paper's table.
TABLE_4 = {
    f"table4-{row}": Recipe(families, machines, "S", jobs, seed=row)
    for row, (jobs, families, machines) in enumerate(_printed.TABLE_4, 1)
}
TABLE_5 = {
    f"FMC{setups}SU{families}{machines}": Recipe(families, machines, setups, jobs, seed=row)
    for row, (jobs, families, machines) in enumerate(_printed.TABLE_5, 1)
    for setups in get_args(SetupClass)
}
EXAMPLES = {
    "demo": Recipe(12, 6, "M", jobs=None, seed=0),
    "large-100": Recipe(100, 10, "S", jobs=None, seed=0),
    "large-200": Recipe(200, 20, "M", jobs=None, seed=0),
    "large-500": Recipe(500, 20, "L", jobs=None, seed=0),
}
BUNDLED = TABLE_4 | TABLE_5 | EXAMPLES


def instance(name: str) -> Instance:
    """Remake one of the generated instances that come with gpusa, without reading its file.

    Args:
        name: "table4-1" to "table4-6"; a name from Table 5, such as "FMCMSU56"; or "demo",
            "large-100", "large-200" or "large-500".

    Returns:
        The instance that `instances/NAME.json` holds.

    Raises:
        InputError: if no instance has that name. The message lists the names.

    Example:
        >>> import gpusa
        >>> gpusa.paper.instance("FMCMSU56")
        <Instance 'FMCMSU56': 13 jobs, 5 families, 6 machines>
        >>> gpusa.paper.instance("demo") == gpusa.read("instances/demo.json")
        True
    """
    if not isinstance(name, str) or name not in BUNDLED:
        raise InputError(f"no bundled instance is named {name!r}; there are {', '.join(BUNDLED)}")
    made = generate(**BUNDLED[name]._asdict())
    return Instance(
        made.processing, family=made.family, release=made.release, setup=made.setup, name=name
    )
