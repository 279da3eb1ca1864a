"""Named arrays that compiled code takes by reference. Plumbing: no rule lives here.

numba passes a named tuple by value, some eight words an array, on every call. With a dozen arrays and
rules written as small functions, that copying cost more than the rules. A bundle is one pointer, to a
table that gives each array's address and shape.
"""

from functools import cache
from typing import Any

import attrs
import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

_WORD = ir.IntType(64)


class Bundle:
    """Base for a frozen attrs class whose fields are contiguous arrays or other bundles."""

    _address: int
    _numba_type_: Any

    def __attrs_post_init__(self) -> None:
        words: list[int] = []
        fields = []
        for name, value in attrs.asdict(self, recurse=False).items():  # type: ignore[arg-type]
            if isinstance(value, Bundle):
                fields.append((name, len(words), value._numba_type_))
                words.append(value._address)
            else:
                assert value.flags.c_contiguous
                fields.append((name, len(words), _array_type(value.dtype, value.ndim)))
                words += [value.ctypes.data, *value.shape]
        table = np.array(words, np.uint64)
        vars(self).update(
            _table=table, _address=table.ctypes.data, _numba_type_=_BundleType(type(self).__name__, tuple(fields))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy must build its own table, or kernels given the copy would change the original."""
        return type(self), attrs.astuple(self, recurse=False)  # type: ignore[arg-type]


@cache
def _array_type(dtype: np.dtype[Any], dimensions: int) -> Any:
    return types.Array(numba.from_dtype(dtype), dimensions, "C")


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, int, Any], ...]) -> None:
        self.fields = {field: (offset, kind) for field, offset, kind in fields}
        super().__init__(name)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.fields[name][1] if name in bundle.fields else None


def _unbox(_: _BundleType, bundle: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(bundle, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


def _read_field(context: Any, builder: Any, bundle: _BundleType, table: Any, name: str) -> Any:
    from numba.np.arrayobj import populate_array  # Here, since it is slow to load and only compiling needs it.

    offset, kind = bundle.fields[name]

    def word(index: int) -> Any:
        value = builder.load(builder.gep(builder.bitcast(table, _WORD.as_pointer()), [_WORD(offset + index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # So loops need not read it again.
        return value

    if isinstance(kind, _BundleType):
        return builder.inttoptr(word(0), table.type)
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


register_model(_BundleType)(models.OpaqueModel)
infer_getattr(_Fields)
unbox(_BundleType)(_unbox)
lower_getattr_generic(_BundleType)(_read_field)
