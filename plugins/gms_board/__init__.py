"""The planning board: a plan to explore and edit in the terminal, built on the public API alone.

`session` holds the plan and its history, `checker` and `solving` work behind it, and `app` ties them to the keys.
"""

from gms_board.app import Board
from gms_board.journal import Journal
from gms_board.session import Session

__all__ = ["Board", "Journal", "Session"]
