"""Sweeps: a grid of runs, carried out in batches that share their launches."""
