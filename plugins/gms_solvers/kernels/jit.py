"""How kernels are compiled and cached, and the few primitives they share."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from gms_cp.plugin import cached_kernel

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counting, which would take most of their time.
_FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@contextmanager
def _configured(setting: str, value: object) -> Iterator[None]:
    usual = getattr(numba.config, setting)
    setattr(numba.config, setting, value)
    try:
        yield
    finally:
        setattr(numba.config, setting, usual)


def compiling() -> AbstractContextManager[None]:
    """The settings for a kernel's first call. Its loops are short: vectorised, they compile and run more slowly."""
    return _configured("LOOP_VECTORIZE", False)


def kernel(function: F) -> F:
    """Compile a function that Python calls. With nowhere to cache it, it is compiled in every run."""
    return cached_kernel(function, **_FLAGS)


def entry_point(function: F) -> F:
    """Compile a function of a bundle and a whole number, which kernels call through `address_of` and `call_back`."""
    return cached_kernel(function, **_FLAGS | {"no_cfunc_wrapper": False})


def address_of(function: Any, bundle: Any) -> int:
    """Where a function of this kind of bundle and a whole number lies, once it is compiled or loaded."""
    signature = (numba.typeof(bundle), numba.int64)
    function.compile(signature)
    return numba.types.CompileResultWAP(function.overloads[signature]).address


def inlined(function: F) -> F:
    """Compile a hot part of a kernel into its caller."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_FLAGS)(function)


def helper(function: F) -> F:
    """Compile a part of a kernel that is rarely run, and so is better kept out of line."""
    return numba.njit(no_cpython_wrapper=True, **_FLAGS)(function)


@intrinsic
def call_back(typing: Any, address: Any, first: Any, second: Any) -> Any:
    """Call `double f(int64, int64)` at an address. Unlike a ctypes argument, an address can be cached."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.IntType(64)] * 2)
        return builder.call(builder.inttoptr(arguments[0], shape.as_pointer()), arguments[1:])

    return numba.float64(numba.int64, numba.int64, numba.int64), generate


@intrinsic
def seldom(typing: Any, condition: Any) -> Any:
    """The condition, with a hint to keep the code that it guards out of the way of the usual case."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit, bit]))
        return builder.call(expect, [arguments[0], bit(0)])

    return numba.boolean(numba.boolean), generate


@inlined
def scramble(number: Any) -> Any:
    """The output function of SplitMix64."""
    z = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def below(random: Any, count: int) -> int:
    """A random whole number in [0, count), from the generator whose state is `random[0]`."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(((random[0] >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]
