"""Read the tables of numbers that users save or type, as delimited text or as a workbook."""

from femfatigue_readers.io.limits import Limit
from femfatigue_readers.tables.table import Table, read_table, table_of
from femfatigue_readers.tables.text import read_text

__all__ = ["Limit", "Table", "read_table", "read_text", "table_of"]
