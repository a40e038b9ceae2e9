"""Keeping a problem as it was made, since much is worked out from it once and remembered."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class FrozenDict(dict[K, V]):
    """A dict that cannot be changed. Unlike a mapping proxy it can be pickled, and written as JSON."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("A problem or a plan cannot be changed. Make another with dataclasses.replace.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


_CONTAINERS = (dict, list, set)


def frozen(value: Any) -> Any:
    """A value with each dict, list and set in it replaced by a copy that cannot be changed."""
    if isinstance(value, FrozenDict):
        return value
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    if isinstance(value, list) or (type(value) is tuple and value and isinstance(value[0], _CONTAINERS)):
        return tuple(map(frozen, value))
    return frozenset(value) if isinstance(value, set) else value


class Frozen:
    """The base of frozen dataclasses whose containers are frozen too."""

    def __post_init__(self) -> None:
        fields = vars(self)
        containers = {name: frozen(value) for name, value in fields.items() if isinstance(value, (*_CONTAINERS, tuple))}
        fields.update(containers)
