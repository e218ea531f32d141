"""One chain of the search, by any of the three methods."""
