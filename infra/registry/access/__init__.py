"""Reading and writing MLflow: its store, its server, its runs."""
