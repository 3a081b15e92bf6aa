"""The matrices are small, so BLAS's threads would only take a core from other work."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

# Made on first use, when numpy and scipy have loaded their libraries.
_pools = cache(ThreadpoolController)


def one_blas_thread() -> AbstractContextManager[object]:
    limited: AbstractContextManager[object] = _pools().limit(limits=1, user_api="blas")
    return limited


def blas_builds() -> str:
    """Each with the kernels that it chose for this processor, since they round differently."""
    keys = "internal_api", "version", "architecture"
    libraries = _pools().select(user_api="blas").info()
    return ", ".join(sorted({" ".join(filter(None, map(each.get, keys))) for each in libraries}))
