"""The steps of a stress run."""
