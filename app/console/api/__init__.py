"""The JSON API for loan systems."""
