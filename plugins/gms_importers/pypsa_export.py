"""A plan written back into a PyPSA network."""

from pathlib import Path

import numpy as np

from gms_cp import Finding, InputError, Result
from gms_cp.plugin import listing
from gms_importers.pypsa_network import Timeline, opened


def write_back(result: Result, source: Path, target: Path) -> None:
    """Write a copy of the network in which `p_max_pu` follows the plan.

    A snapshot that touches several periods takes the greatest loss among them.
    """
    problem = result.problem
    plan = result.plan
    assert plan
    if not problem.has_mw:
        cause = "A PyPSA network needs the MW that are out, and the instance has none"
        raise InputError(Finding(cause, "Use the instance that gms import made from the network."))
    names = list(dict.fromkeys(outage.unit for outage in problem.outages))

    with opened(source) as network:
        if unknown := [name for name in names if name not in network.generators.index]:
            cause = f"It has no generator {listing(unknown)}"
            raise InputError(Finding(cause, "Use the instance's own network.", str(source)))

        touches = Timeline(network).overlaps(problem.calendar.hours, problem.horizon) > 0
        most = network.get_switchable_as_dense("Generator", "p_max_pu")
        least = network.get_switchable_as_dense("Generator", "p_min_pu")
        losses = [plan.lost_by_unit(period) for period in range(1, problem.horizon + 1)]

        for name in names:
            unit = problem.unit(name)
            shares_out = [
                float(lost.get(name, 0)) / (unit.rating(period) or 1) for period, lost in enumerate(losses, 1)
            ]
            share_left = 1 - (touches * np.array(shares_out)[:, None]).max(axis=0)
            network.generators_t.p_max_pu[name] = most[name] * share_left
            if least[name].any():
                network.generators_t.p_min_pu[name] = least[name].clip(-share_left, most[name] * share_left)

        # Otherwise PyPSA would schedule the same work a second time.
        network.generators.loc[names, "maintainable"] = False

        if target.suffix == ".nc":
            network.export_to_netcdf(target)
        else:
            network.export_to_csv_folder(target)
