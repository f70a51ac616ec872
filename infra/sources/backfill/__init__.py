"""The services' files, as `ingest` and the watched folder are given them."""

from pdgate.infra.sources.backfill.read import is_service_file, preview_service_files, read_service_files

__all__ = ["is_service_file", "preview_service_files", "read_service_files"]
