"""Plugins: their kinds, how they are found and configured, and the objectives and rules that a run has chosen."""
