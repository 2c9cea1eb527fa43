"""Tables of cells, as text, in workbooks or in Parquet: whole matrices, or lists of entries."""

from .parquet import read_parquet
from .read import read_table
from .workbook import read_workbook
from .write import write_table

__all__ = ["read_parquet", "read_table", "read_workbook", "write_table"]
