"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached on disk, keeping the function's signature for the type checker.

    Numba checks only a function's own file before it trusts the cache. After editing a kernel
    that another file calls, delete the `__pycache__` folders.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))

    return decorate


def kernel_step(function: Function) -> Function:
    """Compile a small step of a hot loop: inlined, with no reference counts, so no new arrays."""
    return compiled(forceinline=True, _nrt=False)(function)
