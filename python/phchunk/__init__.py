"""Fast, exact persistent homology.

Calls release the GIL and can be interrupted with Ctrl-C. Bad input raises ValueError or TypeError,
a file OSError, and a lack of memory MemoryError, each with the library's message.
"""

from ._chains import Chain
from ._diagrams import Diagram, cells_diagram, distances_diagram, image_diagram, points_diagram, simplices_diagram
from ._library import version as _version
from ._pairs import Pairs, compute_pairs, compute_pairs_csc
from ._plot import plot

__version__ = _version()
__all__ = [
    "Chain",
    "Diagram",
    "Pairs",
    "cells_diagram",
    "compute_pairs",
    "compute_pairs_csc",
    "distances_diagram",
    "image_diagram",
    "plot",
    "points_diagram",
    "simplices_diagram",
]
