"""The warning that readers give when a file has families, but no setups between them."""

from gpusa._base.errors import warn
from gpusa._model.instance import Instance


def warn_of_no_setups(label: str, instance: Instance, advice: str) -> None:
    """Warn if an instance without setups has several families. `advice` says how to add them."""
    if instance.n_families > 1:
        warn(
            f"{label} has {instance.n_families:,} families but no setups, so a change of family "
            f"takes no time; {advice}"
        )
