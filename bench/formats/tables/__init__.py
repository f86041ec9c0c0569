"""The one reader of users' tables with headings: manifests, corrections, feature tables and subsets."""

from vfbench.formats.tables.layout import read_named
from vfbench.formats.tables.table import Table

__all__ = ["Table", "read_named"]
