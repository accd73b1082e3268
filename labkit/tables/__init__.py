"""Reading the tables that laboratories' programs save, and writing labkit's own."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
