"""Generator maintenance scheduling: `load` an instance, `solve` it, `evaluate` a schedule.

Plugins import `gms_cp.plugin` as well. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gms_cp.constraints import Violation
    from gms_cp.errors import Finding, InputError, PluginError
    from gms_cp.evaluation import evaluate
    from gms_cp.files import load, write
    from gms_cp.problem import Problem
    from gms_cp.reliability.assessment import RiskReport, assess_risk
    from gms_cp.result import Result
    from gms_cp.runner import Progress
    from gms_cp.solving import solve

__all__ = [
    "Finding",
    "InputError",
    "PluginError",
    "Problem",
    "Progress",
    "Result",
    "RiskReport",
    "Violation",
    "assess_risk",
    "evaluate",
    "load",
    "solve",
    "write",
]

_HOMES = (
    "errors",
    "problem",
    "constraints",
    "result",
    "files",
    "evaluation",
    "runner",
    "solving",
    "reliability.assessment",
)


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that `gms --help` answers at once."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"gms_cp.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'gms_cp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
