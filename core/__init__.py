"""Errors, strict options, array types and safe writing. Internal."""
