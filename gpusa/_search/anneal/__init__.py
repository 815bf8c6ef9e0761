"""Population annealing. It knows chains and their costs, not flow shops or devices."""
