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
    target = Path(path)
    reporter = reporter_for(target, registry(plugins))
    require_data(reporter, result.problem)
    if reporter.needs_plan and result.plan is None:
        raise refusal("There is no plan to write", "Write the result as .json or .html.", path)

    with replacing(target) as draft, blaming(reporter):
        if target.is_file():
            reporter.rewrite(result, draft, target)
        else:
            reporter.write(result, draft)
        if not draft.exists():
            raise ValueError("it wrote no file")


def reporter_for(path: Path, plugins: Registry) -> Reporter:
    """The reporter with the longest extension that ends this file's name."""
    by_extension = {extension: reporter for reporter in plugins.all(Reporter) for extension in reporter.extensions}
    if matches := [extension for extension in by_extension if path.name.lower().endswith(extension.lower())]:
        return by_extension[max(matches, key=len)]
    raise refusal("No reporter writes this kind of file", f"End it in one of: {', '.join(by_extension)}.", path)


def require_data(reporter: Reporter, problem: Problem) -> None:
    """Refuse a problem that lacks data which the reporter needs."""
    with blaming(reporter):
        if findings := tuple(reporter.missing(problem)):
            raise InputError(*findings)
