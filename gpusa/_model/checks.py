"""The check of an argument that must be an instance."""

from gpusa._base.errors import InputError
from gpusa._model.instance import Instance


def require_instance(given: object) -> Instance:
    """Return the instance, or raise InputError for anything else, such as its file's path."""
    if not isinstance(given, Instance):
        kind = type(given).__name__
        raise InputError(f"expected an Instance, not {kind}; gpusa.read(path) makes one")
    return given
