"""Formulations on HiGHS."""
