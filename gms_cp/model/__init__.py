"""All that a solver touches: the model in arrays, the search that it reports to, and ways to make a model smaller."""
