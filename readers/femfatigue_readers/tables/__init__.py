"""Read the tables of numbers that users save or type, as delimited text or as a workbook."""

from femfatigue_readers.io.limits import Limit
from femfatigue_readers.tables.table import Table, build_table, read_table
from femfatigue_readers.tables.text import read_text

__all__ = ["Limit", "Table", "build_table", "read_table", "read_text"]
