"""Running searches for a user: `solve`, `sweep`, `evaluate`, islands, clusters and checkpoints."""
