"""Plan, record and analyze structural tests. Inside, values are in N, mm, MPa and s."""

import lazy_loader

# Names load on first use, so that `labkit --help` imports neither SciPy nor Qt.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
