"""The engine: reads a rig's devices on one clock and records them into a run."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
