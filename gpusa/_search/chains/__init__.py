"""Flow-shop schedules as annealing chains on a device: their encoding and their moves."""
