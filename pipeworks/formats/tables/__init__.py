"""Networks typed as a table of pipes and a table of nodes, in CSV or xlsx."""

from .building import SUFFIXES, read_tables

__all__ = ["SUFFIXES", "read_tables"]
