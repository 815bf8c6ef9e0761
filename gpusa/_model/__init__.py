"""The problem: instances, modes, the plain evaluator, lower bounds and results."""
