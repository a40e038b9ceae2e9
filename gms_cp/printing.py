"""Keeping users' text harmless on a terminal."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: object, encoding: str | None = None) -> str:
    """Text on one line, with no control codes, and nothing that the encoding cannot carry."""
    plain = _CONTROLS.sub(lambda found: " " if found[0].isspace() else "?", str(text))
    return plain.encode(encoding or "utf-8", "replace").decode(encoding or "utf-8")
