"""The default solver, and the bounds and reductions that only it uses."""
