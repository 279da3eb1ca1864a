"""Send the user's own classes and functions to other processes, which may not be able to import them."""

import sys
import sysconfig
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from ledger.support.errors import InputError
from ledger.support.fingerprint import PACKAGES


def shipped(value: object) -> bytes:
    """A pickle of `value` that holds whatever it uses of the user's own modules."""
    import cloudpickle

    modules = sys.modules.copy()
    with ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            if _is_the_users(name, vars(modules[name]).get("__file__") if hasattr(modules[name], "__dict__") else None):
                cloudpickle.register_pickle_by_value(modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        try:
            return bytes(cloudpickle.dumps(value))
        except Exception as error:
            raise InputError(f"your code cannot be sent to the workers: {error}") from None


@cache
def _is_the_users(module: str, file: str | None) -> bool:
    """Whether a module is neither this package's, nor Python's, nor an installed library's."""
    if module.partition(".")[0] in (*PACKAGES, "__main__", "__mp_main__") or not str(file).endswith(".py"):
        return False
    libraries = [
        *map(sysconfig.get_path, ("stdlib", "purelib")),
        *(each for each in sys.path if each.endswith("-packages")),
    ]
    return not any(Path(str(file)).is_relative_to(each) for each in libraries)
