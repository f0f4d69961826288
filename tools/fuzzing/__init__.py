"""Fuzz targets for every parser.

Each target takes any bytes, and may raise nothing: it catches its parser's one proper error. The
tests run the same targets on seeded changes of their seeds.
"""

from collections.abc import Callable

Target = tuple[Callable[[bytes], None], Callable[[], list[bytes]]]  # with its seeds

CUT = b"|#|"  # between the parts of one input
