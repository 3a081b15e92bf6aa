"""Robust security-constrained unit commitment.

The names exported here are the public interface. The modules behind them are private.
"""

import lazy_loader

# Names load on first use, so that reading a request does not import the solver.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
