"""Flight logs: reading them as people save them, and writing our own."""

from .column_map import ColumnMap, load_column_map
from .log import Log
from .reader import read_log

__all__ = ["ColumnMap", "Log", "load_column_map", "read_log"]
