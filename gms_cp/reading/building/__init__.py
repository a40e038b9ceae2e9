"""From typed tables to a `Problem`, checking that they make sense together."""
