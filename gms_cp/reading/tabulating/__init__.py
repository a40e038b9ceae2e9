"""From grids to tables of typed values: which table a sheet is, where its header lies, and which rows are data."""
