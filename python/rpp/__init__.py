"""An interpreter for a reversible language in the family of SRL and RPP.

Start with `load` or `parse`.
"""

from . import rpp
from .rpp import *

__all__ = rpp.__all__
