"""Array types, the decorator for Numba kernels, and a thread limit for NumPy's products."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def kernel(
    arguments: str,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Compile a function for one signature, such as "int32[:] float64[:,:] int64", and cache it.

    Arrays are declared contiguous, and read-only unless their type ends in "!". Ordinary arrays
    and the read-only ones from Ray's object store then share one compiled version, so a second run
    compiles nothing. A kernel releases Python's lock, so threads can run it side by side.
    The hottest kernels make their indices unsigned, to spare Numba its check for negative ones.
    """
    import numba

    signature = []
    for argument in arguments.split():
        scalar = getattr(numba.types, argument.partition("[")[0])
        dimensions = argument.count(":")
        if dimensions:
            readonly = not argument.endswith("!")
            signature.append(numba.types.Array(scalar, dimensions, "C", readonly=readonly))
        else:
            signature.append(scalar)
    return numba.njit([tuple(signature)], cache=True, nogil=True)


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Run matrix products on one thread, so that they round alike in every process."""
    with _blas_controller().limit(limits=1):
        yield


@functools.cache
def _blas_controller() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
