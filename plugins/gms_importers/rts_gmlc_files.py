"""Finding and reading the files of RTS-GMLC."""

from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from gms_cp import Finding, InputError


def find(folder: Path, name: str) -> Path | None:
    """The file of this name, wherever it lies under the folder."""
    # A glob ignores case on Windows, and some of these files have a twin that ends in .CSV.
    return min((path for path in folder.rglob("*") if fnmatchcase(path.name, name)), default=None)


def read(folder: Path, name: str, columns: list[str]) -> pd.DataFrame:
    """The table in the file of this name. It must be there, and have these columns."""
    path = find(folder, name)
    if path is None:
        raise InputError(Finding(f"There is no {name} in it", "Give the folder of the RTS-GMLC data.", str(folder)))

    table = pd.read_csv(path)
    if absent := [column for column in columns if column not in table]:
        raise InputError(Finding(f"These columns are missing: {', '.join(absent)}", "Use the published file.", name))
    return table
