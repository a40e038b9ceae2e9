"""Searches that find good schedules and prove nothing, all on the same compiled kernels."""
