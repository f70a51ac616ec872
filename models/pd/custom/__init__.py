"""Model families that come from other packages."""
