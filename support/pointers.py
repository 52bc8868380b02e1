"""Lets compiled functions pass a named tuple of arrays as one pointer, by numba's extension interface.

numba would pass every array of the tuple by value, seven words each, which is slow to compile and slow to call. Behind
the pointer, a one-dimensional array is just its address and length: it has `len` and whole-number indices, from 0.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    overload,
    register_model,
    type_callable,
)

from .compilable import by_reference


class Rows(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Rows({dtype})")


class Reference(types.Type):
    def __init__(self, bundle: Any) -> None:
        self.fields = dict(zip(bundle.fields, map(_referred, bundle.types), strict=True))
        self._bundle = bundle
        super().__init__(f"Reference({bundle.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self._bundle


def _referred(member: Any) -> Any:
    if isinstance(member, types.BaseNamedTuple):
        return Reference(member)
    return Rows(member.dtype) if isinstance(member, types.Array) and member.ndim == 1 else member


@register_model(Rows)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, rows: Rows) -> None:
        super().__init__(manager, rows, [("data", types.CPointer(rows.dtype)), ("length", types.intp)])


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        members = manager.lookup(types.Tuple(list(reference.fields.values())))
        super().__init__(manager, reference, members.get_value_type().as_pointer())


def _convert(context: Any, builder: Any, member: Any, value: Any) -> Any:
    referred = _referred(member)
    if isinstance(referred, Reference):
        values = [_convert(context, builder, inner, builder.extract_value(value, i)) for i, inner in enumerate(member)]
        return cgutils.alloca_once_value(
            builder, context.make_tuple(builder, types.Tuple(list(referred.fields.values())), values)
        )
    if isinstance(referred, Rows):
        array = context.make_array(member)(context, builder, value)
        return cgutils.make_anonymous_struct(builder, [array.data, array.nitems])
    return value


@intrinsic
def _refer(typing: Any, bundle: Any) -> Any:
    return Reference(bundle)(bundle), lambda context, builder, _, args: _convert(context, builder, bundle, args[0])


@overload(by_reference, inline="always", strict=False)  # what it points to lasts as long as the caller's frame
def _by_reference(bundle: Any) -> Any:
    return lambda bundle: _refer(bundle)  # type: ignore[call-arg]


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.fields.get(name)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, list(reference.fields).index(name)))


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda rows: types.intp if isinstance(rows, Rows) else None


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    return lambda rows, index: rows.dtype if isinstance(rows, Rows) and isinstance(index, types.Integer) else None


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    return lambda rows, index, value: (
        types.none if isinstance(rows, Rows) and isinstance(index, types.Integer) else None
    )


@lower_builtin(len, Rows)
def _len(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(args[0], 0), [index], inbounds=True)


@lower_builtin(operator.getitem, Rows, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.unpack_value(builder, signature.args[0].dtype, _address(context, builder, signature, args))


@lower_builtin(operator.setitem, Rows, types.Integer, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    dtype, address = signature.args[0].dtype, _address(context, builder, signature, args)
    if isinstance(dtype, types.Record):
        cgutils.raw_memcpy(builder, address, args[2], context.get_constant(types.intp, 1), dtype.size)
    else:
        context.pack_value(builder, dtype, context.cast(builder, args[2], signature.args[2], dtype), address)
    return context.get_dummy_value()
