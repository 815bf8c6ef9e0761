"""What every layer may use: errors, limits, names, checks, random draws, signals and files."""
