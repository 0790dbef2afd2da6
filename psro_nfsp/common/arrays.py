"""Array types, the decorator for Numba kernels, and a thread limit for NumPy's products."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from psro_nfsp.common.cache_folder import cache_folder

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

    def compile_kernel(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        compiled = numba.njit(nogil=True)(function)
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            _enable_caching(compiled)
            compiled.compile(tuple(signature))
            compiled.disable_compile()
        return compiled

    return compile_kernel


def _enable_caching(compiled: Any) -> None:
    """Cache a kernel where Numba would, or else in our own cache folder, or else not at all."""
    from numba import config

    with contextlib.suppress(RuntimeError):  # neither the package nor the home is writable
        compiled.enable_caching()
        return
    usual_folder = config.CACHE_DIR  # type: ignore[attr-defined]
    config.CACHE_DIR = str(cache_folder() / "numba")  # type: ignore[attr-defined]
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
    config.CACHE_DIR = usual_folder  # type: ignore[attr-defined]


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Run matrix products on one thread, so that they round alike in every process."""
    with _blas_controller().limit(limits=1):
        yield


@functools.cache
def _blas_controller() -> "ThreadpoolController":
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
