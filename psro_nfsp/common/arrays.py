"""Array types, the decorator for Numba kernels, and steadying NumPy's products."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(arguments: str) -> Callable[[Function], Function]:
    """Compile a function for one signature, such as "int32[:] float64[:,:] int64", and cache it.

    Arrays are declared contiguous and read-only. Ordinary arrays and the read-only ones from
    Ray's object store then share one compiled version, so a second run compiles nothing.
    The hottest kernels make their indices unsigned, to spare Numba its check for negative ones.
    """
    import numba

    def parse(argument: str) -> Any:
        scalar = getattr(numba.types, argument.partition("[")[0])
        dimensions = argument.count(":")
        return numba.types.Array(scalar, dimensions, "C", readonly=True) if dimensions else scalar

    signature = tuple(parse(argument) for argument in arguments.split())
    return cast(Callable[[Function], Function], numba.njit([signature], cache=True))


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Matrix products then round alike in every process, and leave the other cores alone."""
    with _blas().limit(limits=1):
        yield


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
