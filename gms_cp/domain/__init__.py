"""The problem, its plans, terms and constraints, in the planner's words. It knows no file and no solver."""
