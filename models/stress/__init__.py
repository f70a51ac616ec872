"""PDs and losses under scenarios."""
