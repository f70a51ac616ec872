"""From a model's PDs to ratings: who gets none, statuses, overrides and the watch list."""
