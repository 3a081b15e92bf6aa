"""The matrices are small, so on a busy machine BLAS's threads would mostly wait for each other."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

# Made on first use, when numpy and scipy have loaded their libraries.
_pools = cache(ThreadpoolController)


def one_blas_thread() -> AbstractContextManager[object]:
    limited: AbstractContextManager[object] = _pools().limit(limits=1, user_api="blas")
    return limited
