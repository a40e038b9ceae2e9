"""Lower bounds that need no search of the schedules: the Lagrangian dual, and the pattern master."""
