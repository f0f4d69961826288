"""Optical efficiency, incidence angle modifier, soiling and ageing of solar collectors.

The public API is the names in `__init__.pyi`, as far as docs/python.md lists their arguments and
attributes. Each loads on first use, so that the command line starts without numerical libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
