"""Result → files, and instances written out again. Reporters themselves are plugins."""
