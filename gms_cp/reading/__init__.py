"""Files → Problem. Sources are opened as grids, their tables found, their cells parsed, and the problem built."""
