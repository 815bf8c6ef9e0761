"""What `gpusa selftest` runs: searches that reach every kernel variant, and a race."""
