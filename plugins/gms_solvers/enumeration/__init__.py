"""Searches that build a schedule one outage at a time."""
