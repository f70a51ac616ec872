"""Fitting and ranking the families, here or on a cluster."""
