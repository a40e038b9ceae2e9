"""Costs and rules that give cuts, such as those of a network: the search on the cuts, and the bounds from them."""
