"""The search on a line with parallel machines: its codes, moves and first schedules."""
