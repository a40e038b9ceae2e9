"""Starts → Result. It works from the problem alone, and imports neither the model nor what compiles it."""
