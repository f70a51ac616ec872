"""The ratings that were issued: their ledger, and what writes and reads it."""
