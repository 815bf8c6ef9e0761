"""Checkpoints: the file, and the schema of what it holds."""
