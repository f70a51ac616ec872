"""Long-run PDs."""
