"""Drawings on a terminal, with a module for each kind of thing that is shown."""
