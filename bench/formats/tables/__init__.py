"""The one reader of users' tables: manifests, corrections, feature tables, subsets and signals as text."""

from vfbench.formats.tables.layout import read_named, read_numeric
from vfbench.formats.tables.table import Table

__all__ = ["Table", "read_named", "read_numeric"]
