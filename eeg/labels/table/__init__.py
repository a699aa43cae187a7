"""A hospital's own labels: one table, typed by people and saved from a spreadsheet."""

from eeg.labels.table.matching import TableLabels, match_rows
from eeg.labels.table.rows import LabelRow, read_rows

__all__ = ["LabelRow", "TableLabels", "match_rows", "read_rows"]
