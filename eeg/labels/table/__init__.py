"""A hospital's own labels: one table, typed by people and saved from a spreadsheet.

Beyond the rules in docs/train/corpora.md, the reader allows for what spreadsheets produce:

- The text is UTF-8, UTF-16 or UTF-32. Otherwise it is read as Windows-1252, with a warning if that
  affects a name.
- Titles above the header, blank rows, `#` comments, repeated headers and a `Total` row are skipped.
- Units may stand in a row below the header. In a table with semicolons, `1.250` is ambiguous too.
- A path may use backslashes. One that is longer than the recording's must agree with it up to the
  name of the archive's folder.
- A row with a path and no times means seizure-free, with a warning.
- Further times without headings are read only if the stated number of seizures accounts for them.
- A table whose events are all unknown is refused.
"""

from eeg.labels.table.matching import TableLabels, match_rows
from eeg.labels.table.rows import LabelRow, read_rows

__all__ = ["LabelRow", "TableLabels", "match_rows", "read_rows"]
