"""A fitted model in a form that another system can score with."""
