"""Reading a table that the user names with a flag."""

from eeg.errors import IctalError
from pipelines.storage.location import Entry, Location


def require_table(flag: str, table: Location) -> Entry:
    """Return the table's entry, and raise if it is not a file."""
    file = table.entry()
    if file is None:
        raise IctalError(f"{flag} {table} is not a file; give a CSV or TSV table")
    return file


def read_table(flag: str, table: Location, max_bytes: int) -> bytes:
    """Return the table's content. A larger file, such as a recording, is refused unread."""
    if require_table(flag, table).size > max_bytes:
        raise IctalError(f"{flag} {table} is too large to be such a table; check the path")
    return table.read() or b""
