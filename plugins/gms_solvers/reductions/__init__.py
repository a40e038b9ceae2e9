"""Ways to make a model smaller or tighter for an exact method, without changing its optimum."""
