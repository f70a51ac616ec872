"""Audit reports, which are all that most unlisted Korean companies file."""
