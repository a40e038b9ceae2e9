"""One cell or header at a time: numbers, units, dates and times in their many spellings."""
