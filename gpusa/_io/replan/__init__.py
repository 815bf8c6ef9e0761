"""Reads the plan that a re-plan keeps, and holds what has begun in it to the instance."""
