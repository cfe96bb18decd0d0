"""Compare building controllers over a year on real EnergyPlus.

The names in `__init__.pyi` are the public API. Each is imported on first use, so that a
command pays only for the libraries it needs.
"""

import lazy_loader

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
