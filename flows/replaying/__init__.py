"""The steps of `replay`."""
