"""A typed client for the robust-scuc service."""

import lazy_loader

# Names load on first use, so that the service's processes get the models without httpx.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
