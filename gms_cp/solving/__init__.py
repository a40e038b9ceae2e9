"""Model → starts. It runs solvers in stages within the user's limits, and explains a problem that has no plan."""
