"""Folders, text files, workbooks and data frames, opened as plain grids of cells."""
