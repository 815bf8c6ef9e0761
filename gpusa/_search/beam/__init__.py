"""The beam search, which builds permutation schedules family by family."""
