"""One module per instrument, plus the serial and Modbus links."""

import lazy_loader

# Names load on first use, so that `labkit --help` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
