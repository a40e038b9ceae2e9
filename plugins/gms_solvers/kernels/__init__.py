"""Compiled kernels, shared by every heuristic. They only compute; Python decides what to do next."""
