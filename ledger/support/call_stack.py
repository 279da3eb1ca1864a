"""Room for Python's own calls, which only saves time.

Python keeps its frames in blocks of 16 kB. A loop that happens to call across the end of one has the system map and
free a block at every call. That costs a fifth of a second in importing numba, and over a second in compiling.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_a_roomy_stack(call: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    return call(*args, **kwargs)


# For a frame of half a megabyte, Python takes a block of twice that, and the calls below it share the rest.
with_a_roomy_stack.__code__ = with_a_roomy_stack.__code__.replace(co_stacksize=2**16)
