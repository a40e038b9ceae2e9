"""The chance of not meeting load: the capacity outage table, and the indices that follow from it."""
