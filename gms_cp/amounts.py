"""Exact arithmetic on amounts that people write as decimals."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache

DECIMALS = 9
"""Digits past this place are noise from floating point, not data."""
_LEAST_SHARE = 1e-7


@lru_cache(maxsize=1 << 16)
def _decimal(amount: float) -> Decimal:
    return Decimal(repr(round(amount, DECIMALS)))


def exact(amount: float | Decimal) -> Decimal:
    """The decimal that was meant: 0.1 is one tenth, and 0.1 + 0.2 is 0.3."""
    return amount if isinstance(amount, Decimal) else _decimal(float(amount))


def total(amounts: Iterable[float | Decimal]) -> Decimal:
    return sum(map(exact, amounts), Decimal(0))


def figure(amount: float | Decimal, decimals: int = 4) -> str:
    """A number for reading: thousands set apart, no trailing zeros, and never a false zero."""
    size = abs(float(amount))
    if 0 < size < 10.0 ** (2 - decimals) and decimals:
        return f"{float(amount):.3g}"
    text = f"{amount + 0:,.{decimals if size < 1e6 else 0}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if abs(number) == 1 else 's'}"


def percent(share: float, *, round_up: bool = False) -> str:
    """A share for reading, to three digits. A gap is rounded up, so that it never claims more than was proven."""
    if 0 < share < _LEAST_SHARE:
        return f"<{percent(_LEAST_SHARE)}"
    rounding = Context(3, ROUND_CEILING if round_up else ROUND_HALF_EVEN)
    return f"{rounding.create_decimal(f'{100 * share:.12g}').normalize():,f}%"
