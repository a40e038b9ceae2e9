"""What a PyPSA network holds that its instance does not.

Each input in PyPSA's own tables of attributes is imported, known to have no effect on dispatch, or named as left out.
So an attribute that a later PyPSA adds is named too.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from gms_cp.plugin import counted, listing

if TYPE_CHECKING:
    from pypsa import Network

_NOT_NAMED = ("Bus", "Carrier", "Generator", "Load", "LineType", "TransformerType", "Shape", "SubNetwork")
"""The kinds of component that are imported, or that are no plant."""
_IMPORTED = {
    *("bus", "active", "sign", "p_nom", "p_nom_extendable", "p_nom_set", "p_nom_min", "p_max_pu", "p_min_pu", "p_set"),
    *("marginal_cost", "committable", "start_up_cost"),
    *("maintainable", "maintenance_duration", "maintenance_pu", "maintenance_events"),
}
_WITHOUT_EFFECT = {
    # Names, power flow, investment, and fuel use, which counts only under a global constraint.
    *("name", "type", "carrier", "control", "q_set", "weight", "efficiency", "p_nom_max", "build_year", "lifetime"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost"),
}


def omissions(network: "Network", generators: pd.Index, loads: pd.Index) -> Iterator[str]:
    """A sentence on each thing that is left out, given the names of the generators and loads that are imported."""
    if len(network.buses) > 1:
        yield "All electric buses count as one."
    yield from _components(network)
    yield from _attributes(network, "Generator", generators)
    yield from _attributes(network, "Load", loads)


def _components(network: "Network") -> Iterator[str]:
    """A sentence on each other kind of component that the network has, such as links and storage."""
    for component in network.components.values():
        static = component.static
        if component.name in _NOT_NAMED or not len(static):
            continue

        sentence = f"Left out: {counted(len(static), component.name)} ({listing(static.index, 4)})."
        if "maintainable" in static and static["maintainable"].any():
            sentence += f" The maintenance of {listing(static.index[static['maintainable']])} is not planned."
        yield sentence


def _attributes(network: "Network", kind: str, names: pd.Index) -> Iterator[str]:
    """A sentence on each input that is not imported, if any of these components sets it."""
    component = network.components[kind]
    inputs = component.defaults[component.defaults["status"].str.startswith("Input")]
    defaults = inputs["default"].drop([*_IMPORTED, *_WITHOUT_EFFECT], errors="ignore")

    for attribute, default in defaults.items():
        values = component.static.loc[names, attribute]
        is_default = values.isna() | (values == default)
        has_series = names.isin(component.dynamic.get(attribute, pd.DataFrame()).columns)
        is_set = ~is_default | has_series
        if is_set.any():
            yield f"Left out: {attribute}, of {listing(names[is_set])}."
