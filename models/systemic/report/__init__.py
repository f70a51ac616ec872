"""The report of `systemic`."""
