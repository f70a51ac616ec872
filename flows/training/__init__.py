"""The steps of a retrain."""
