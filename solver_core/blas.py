"""The matrices are small, so BLAS's threads would only take a core from other work."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

# Made on first use, when numpy and scipy have loaded their libraries.
_pools = cache(ThreadpoolController)


def one_blas_thread() -> AbstractContextManager[object]:
    limited: AbstractContextManager[object] = _pools().limit(limits=1, user_api="blas")
    return limited
