"""The studies that test the claims of the five papers. See `__main__` for the command."""
