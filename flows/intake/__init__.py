"""What `ingest` does with files before, or instead of, starting a flow. Nothing here imports Prefect."""
