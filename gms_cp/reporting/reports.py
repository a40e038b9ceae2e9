"""Saving a result with the reporter that its file name chooses."""

from collections.abc import Iterable
from pathlib import Path

from gms_cp.common.errors import InputError, blaming, refusal
from gms_cp.domain.problem import Problem
from gms_cp.evaluating.result import Result
from gms_cp.extending.bases import Reporter
from gms_cp.extending.registry import PluginSource, Registry, registry
from gms_cp.reporting.atomic import replacing


def write(result: Result, path: str | Path, *, plugins: Iterable[PluginSource] = ()) -> None:
    """Save a result with the reporter that the file's extension chooses. An old file is never half replaced."""
    reporter = reporter_for(Path(path), registry(plugins))
    require_data(reporter, result.problem)
    if reporter.needs_plan and result.plan is None:
        raise refusal("There is no plan to write", "Write the result as .json or .html.", path)
    with replacing(Path(path)) as draft, blaming(reporter):
        if Path(path).is_file():
            reporter.rewrite(result, draft, Path(path))
        else:
            reporter.write(result, draft)
        if not draft.exists():
            raise ValueError("it wrote no file")


def reporter_for(path: Path, plugins: Registry) -> Reporter:
    by_extension = {end: reporter for reporter in plugins.all(Reporter) for end in reporter.extensions}
    if matches := [end for end in by_extension if path.name.lower().endswith(end.lower())]:
        return by_extension[max(matches, key=len)]
    raise refusal("No reporter writes this kind of file", f"End it in one of: {', '.join(by_extension)}.", path)


def require_data(reporter: Reporter, problem: Problem) -> None:
    with blaming(reporter):
        if findings := tuple(reporter.missing(problem)):
            raise InputError(*findings)
