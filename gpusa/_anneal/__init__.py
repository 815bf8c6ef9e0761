"""The search policy: cooling, resampling, growing, and the order of the stages."""
