"""A plan written back into a PyPSA network."""

from pathlib import Path

import numpy as np

from gms_cp import Finding, InputError, Result
from gms_cp.plugin import listing
from gms_importers.pypsa_network import Timeline, opened


def write_back(result: Result, source: Path, target: Path) -> None:
    """Write a copy of the network in which `p_max_pu` follows the plan."""
    problem = result.problem
    plan = result.plan
    assert plan
    with opened(source) as network:
        names = list(dict.fromkeys(outage.unit for outage in problem.outages))
        if unknown := [name for name in names if name not in network.generators.index]:
            raise InputError(
                Finding(f"It has no generator {listing(unknown)}", "Use the instance's own network.", str(source))
            )
        touches = Timeline(network).overlaps(problem.calendar.hours, problem.horizon) > 0
        most, least = (network.get_switchable_as_dense("Generator", key) for key in ("p_max_pu", "p_min_pu"))
        losses = [plan.lost_by_unit(t) for t in range(1, problem.horizon + 1)]
        for name in names:
            shares = [
                float(lost.get(name, 0)) / (problem.unit(name).rating(t) or 1) for t, lost in enumerate(losses, 1)
            ]
            left = 1 - (touches * np.array(shares)[:, None]).max(axis=0)
            network.generators_t.p_max_pu[name] = most[name] * left
            if least[name].any():
                network.generators_t.p_min_pu[name] = least[name].clip(-left, most[name] * left)
        # Otherwise PyPSA would schedule the same work a second time.
        network.generators.loc[names, "maintainable"] = False
        (network.export_to_netcdf if target.suffix == ".nc" else network.export_to_csv_folder)(target)
