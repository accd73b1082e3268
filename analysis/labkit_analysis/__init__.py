"""From records to backbones, comparisons and reports."""

import lazy_loader

# Names load on first use, so that `labkit --help` imports neither SciPy nor Qt.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
