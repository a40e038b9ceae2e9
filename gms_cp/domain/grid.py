"""The grid: where demand lies, the lines between, and the stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gms_cp.common.frozen import Frozen


@dataclass(frozen=True, kw_only=True)
class Node(Frozen):
    """A bus or a zone, with its share of the demand. The shares of all nodes add up to 1."""

    name: str
    demand_share: float = 0.0
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Line(Frozen):
    """A line or a tie between two nodes. `limit_mw` holds in both directions, and is infinite if there is none.

    With a `reactance`, its flow follows the DC equations. Without, the flow is free within the limit.
    """

    name: str
    from_node: str
    to_node: str
    limit_mw: float
    reactance: float | None = None
    forced_outage_rate: float = 0.0
    mttr_hours: float | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Store(Frozen):
    """A store of energy. Its round-trip `efficiency` is taken on charging. `node` is empty where there are no nodes."""

    name: str
    power_mw: float
    energy_mwh: float
    node: str = ""
    efficiency: float = 1.0
    initial_mwh: float = 0.0
    forced_outage_rate: float = 0.0
    mttr_hours: float | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)
