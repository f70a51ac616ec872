"""Limits on the files that are read."""

from pydantic import Field

from pdgate.core.options import Options


class FileOptions(Options):
    """A file past one of these limits is refused before it is parsed."""

    max_file_mb: float = Field(2000, gt=0, description="Largest file that is read, in megabytes.")
    max_unzipped_mb: float = Field(
        4000,
        gt=0,
        description="Largest size to which a gzip, zip, xlsx or Parquet file may unpack, in megabytes.",
    )
    max_columns: int = Field(20_000, ge=1, description="Most columns that a file may have.")
    max_variables: int = Field(1000, ge=0, description="Most own variables that a file of filings may have.")
