"""Tables, plots and derivation sheets."""

from .plotting import plot
from .sheets import sheet
from .tables import Table, table

__all__ = ["Table", "plot", "sheet", "table"]
