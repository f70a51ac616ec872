"""PDs beyond twelve months."""
