"""The report of `replay`."""
