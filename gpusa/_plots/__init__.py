"""Plots. Each draws on the `ax` it is given, or on a new figure, and returns it."""
