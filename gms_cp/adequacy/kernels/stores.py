"""Working the stores for one step: they discharge only to avoid a shortfall, and charge from any surplus."""

from typing import NamedTuple

from gms_cp.adequacy.kernels.flows import HAIR, Flows, balance, helper
from gms_cp.common.arrays import Floats, Ints


class Stores(NamedTuple):
    """The stores' data; and, from `power` on, their state. `power` is 0 while one is broken down."""

    areas: Ints
    rating: Floats
    capacity: Floats
    efficiency: Floats
    initial: Floats
    power: Floats
    energy: Floats
    output: Floats
    order: Ints


@helper
def work_stores(stores: Stores, flows: Flows, lack: float, hours: float) -> float:
    """Work the stores on a balanced flow that lacks so many MW, and return what it lacks then.

    The store that would last longest discharges first and charges last, which keeps the most power at hand.
    """
    _sort(stores)
    count = len(stores.order)
    for place in range(count):
        store = stores.order[place]
        offer = min(stores.power[store], stores.energy[store] / hours)
        if lack > 0 and offer > HAIR:
            flows.supply[stores.areas[store]] += offer
            left = balance(flows)
            used = min(lack - left, offer)
            flows.supply[stores.areas[store]] -= offer - used
            stores.energy[store] -= used * hours
            stores.output[store] = used
            lack = left

    for place in range(count):
        store = stores.order[count - 1 - place]
        gain = stores.efficiency[store] * hours
        wanted = min(stores.power[store], (stores.capacity[store] - stores.energy[store]) / gain)
        if wanted > 0 and stores.output[store] <= HAIR:
            flows.supply[stores.areas[store]] -= wanted
            missed = min(max(balance(flows) - lack, 0.0), wanted)
            flows.supply[stores.areas[store]] += missed
            stores.energy[store] += (wanted - missed) * gain
            stores.output[store] -= wanted - missed
    return lack


@helper
def rest_stores(stores: Stores, flows: Flows) -> bool:
    """End a step: take the stores' output out of the supply. Returns whether any has room to charge."""
    has_room = False
    for store in range(len(stores.order)):
        flows.supply[stores.areas[store]] -= stores.output[store]
        stores.output[store] = 0.0
        has_room |= stores.energy[store] < stores.capacity[store] - HAIR
    return has_room


@helper
def _sort(stores: Stores) -> None:
    """Order the stores by how long they would last, longest first. They are nearly in order already."""
    order, energy, rating = stores.order, stores.energy, stores.rating
    for end in range(1, len(order)):
        store, place = order[end], end
        while place and energy[order[place - 1]] * rating[store] < energy[store] * rating[order[place - 1]]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = store
