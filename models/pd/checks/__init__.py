"""The checks that every family must pass, pdgate's own and a custom one alike."""
