"""Opening an instance as a `Problem`."""

from collections.abc import Iterable

from gms_cp.domain.problem import Problem
from gms_cp.extending.registry import PluginSource, Registry, registry
from gms_cp.reading.building.build import build_problem
from gms_cp.reading.tabulating.document import read_document
from gms_cp.reading.tabulating.opening import Source


def load(source: Source, *, plugins: Iterable[PluginSource] = (), flex: float | None = None) -> Problem:
    """Read a folder, a workbook, a bundled instance, or a mapping from table names to DataFrames.

    With `flex`, each booked full outage of a week or more may move by up to that many days.
    """
    return build_problem(read_document(source, registry(plugins)), flex)


def as_problem(problem: Problem | Source, plugins: Registry) -> Problem:
    return problem if isinstance(problem, Problem) else build_problem(read_document(problem, plugins))
