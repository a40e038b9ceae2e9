"""Named arrays that travel through compiled code as one pointer.

numba passes a named tuple of thirty arrays as some two hundred arguments, in every call. That doubles
the time to compile the kernels, and slows them down.
"""

from dataclasses import dataclass, fields
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

_SLOTS = 4
"""An array's entry in the directory: its address, then up to three lengths."""
_WORD = ir.IntType(64)


@dataclass(frozen=True, eq=False)
class Bundle:
    """The base of dataclasses whose fields are all C-ordered arrays."""

    def __post_init__(self) -> None:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        assert all(array.flags.c_contiguous for array in arrays.values())
        entries = [[array.ctypes.data, *array.shape, 0, 0][:_SLOTS] for array in arrays.values()]
        kinds = tuple((name, numba.types.Array(numba.from_dtype(a.dtype), a.ndim, "C")) for name, a in arrays.items())
        directory = np.array(entries, np.int64)
        vars(self).update(_directory=directory, _address=directory.ctypes.data)
        vars(self).update(_numba_type_=BundleType(type(self).__name__, kinds))

    @property
    def address(self) -> int:
        """The pointer that stands for the bundle in compiled code, for as long as the bundle lives."""
        return vars(self)["_address"]


class BundleType(numba.types.Type):
    """numba's type for a bundle: the name and array type of each field."""

    def __init__(self, name: str, kinds: tuple[tuple[str, Any], ...]) -> None:
        self.kinds = kinds
        super().__init__(name)

    @property
    def key(self) -> Any:
        """What makes two types equal, in numba and in its cache."""
        return self.name, self.kinds


@register_model(BundleType)
class _AsPointer(models.PrimitiveModel):
    def __init__(self, manager: Any, bundle: BundleType) -> None:
        super().__init__(manager, bundle, _WORD.as_pointer())


@unbox(BundleType)
def _unbox(bundle: BundleType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return dict(bundle.kinds).get(name)


@lower_getattr_generic(BundleType)
def _array(context: Any, builder: Any, bundle: BundleType, directory: Any, name: str) -> Any:
    """Generate the code for `bundle.name`: an array view built from its entry in the directory."""
    place = [field for field, _ in bundle.kinds].index(name)
    kind = bundle.kinds[place][1]
    address, *shape = (builder.load(builder.gep(directory, [_WORD(place * _SLOTS + k)])) for k in range(kind.ndim + 1))
    for word in (address, *shape):
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
