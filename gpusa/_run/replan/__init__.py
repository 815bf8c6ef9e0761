"""Plans a line again: what is left to do becomes an instance of its own, for the usual search."""
