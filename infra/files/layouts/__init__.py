"""Tables that are not one row for each record, and how they are made so."""
