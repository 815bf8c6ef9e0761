"""Searches for a path through all the nodes of a graph. They know no flow shop and no clock."""
