"""Opening a MATPOWER case."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gms_cp import Finding, InputError

_COLUMNS = {
    "bus": ["BUS_I", "BUS_TYPE", "PD", "GS"],
    "gen": ["GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"],
    "branch": ["F_BUS", "T_BUS", "BR_X", "RATE_A", "TAP", "SHIFT", "BR_STATUS"],
    "dcline": ["F_BUS", "T_BUS", "BR_STATUS", "PMIN", "PMAX"],
    "gencost": ["MODEL", "STARTUP", "NCOST"],
}
"""The columns that the import reads, of each matrix."""
_REQUIRED = ("bus", "gen", "branch")
_PREFIXES = {"gen": "G", "gencost": "G", "branch": "L", "dcline": "DC"}
_CODE = re.compile(rf"^[^%\n]*\bmpc\.({'|'.join(_COLUMNS)})\s*\([^=\n]*=(?!=)", re.MULTILINE)
"""A statement that changes a matrix after it is given, as when a case turns its kW into MW."""
_SAVE_AGAIN = "Load it in MATPOWER, and write it out with savecase."


@dataclass(frozen=True)
class Case:
    """The matrices of a case. A bus is indexed by its number, and all else by its row: G1, L1, DC1."""

    bus: pd.DataFrame
    gen: pd.DataFrame
    branch: pd.DataFrame
    dcline: pd.DataFrame
    gencost: pd.DataFrame


def bus_names(numbers: pd.Series) -> pd.Series:
    """Bus numbers as the names of nodes."""
    return numbers.astype(int).astype(str)


def read_case(source: Path) -> Case:
    """The case in a .m file. The file is parsed, and never run."""
    try:
        from matpowercaseframes import CaseFrames
    except ImportError:
        cause = "The reader of MATPOWER cases, matpowercaseframes, is not installed"
        raise InputError(Finding(cause, 'In the folder of gms-cp, run: pip install ".[matpower]"')) from None

    if source.suffix != ".m" or not source.is_file():
        raise InputError(Finding("It is not a .m file", _SAVE_AGAIN, str(source)))
    if code := _CODE.search(source.read_text("utf-8", "replace")):
        raise InputError(Finding(f"It changes mpc.{code[1]} by code, which is not run", _SAVE_AGAIN, str(source)))

    try:
        # It warns of mixed cost models, but only its names for their columns are wrong, and we go by place.
        with warnings.catch_warnings(action="ignore"):
            frames = CaseFrames(str(source.resolve()), update_index=False)
    except Exception as error:
        cause = f"It cannot be read as a case of format 2 ({error})"
        raise InputError(Finding(cause, _SAVE_AGAIN, str(source))) from None
    return Case(**{name: _matrix(getattr(frames, name, None), name, str(source)) for name in _COLUMNS})


def _matrix(frame: pd.DataFrame | None, name: str, file: str) -> pd.DataFrame:
    """One matrix, checked and indexed. One that may be absent is then empty."""
    if frame is None:
        if name in _REQUIRED:
            raise InputError(Finding(f"It has no mpc.{name}", "Give a whole case.", file))
        return pd.DataFrame(columns=_COLUMNS[name], dtype=float)

    numbers = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    is_faulty = numbers.reindex(columns=_COLUMNS[name]).isna().any()
    if is_faulty.any():
        raise InputError(Finding(f"mpc.{name} lacks a plain number under {is_faulty.idxmax()}", _SAVE_AGAIN, file))

    if name == "bus":
        return numbers.set_axis(list(bus_names(numbers["BUS_I"])))
    return numbers.set_axis([f"{_PREFIXES[name]}{row}" for row in range(1, len(numbers) + 1)])
