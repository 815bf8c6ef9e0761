"""The search on one device: a beam search, population annealing, and the policy that plans them."""
