"""Bundles are named tuples of arrays that compiled functions pass to each other by reference.

numba would pass every word of every array, and with some twenty arrays that makes each call slow.
This module also holds the two operations for which kernels need an LLVM instruction of their own.
"""

from typing import Any

from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates, typeof


class Bundle(types.Type):
    """numba's type for a bundle: the names of its fields, and the tuple of their types."""

    def __init__(self, fields: tuple[str, ...], content: Any) -> None:
        self.fields, self.content = fields, content
        super().__init__(f"Bundle{fields}{content}")


def register(kind: type) -> None:
    """Make numba treat the instances of a NamedTuple as bundles."""
    typeof.typeof_impl.register(kind)(
        lambda value, _: Bundle(value._fields, types.Tuple([typeof.typeof(v) for v in value]))
    )


def field_type(bundle_type: Bundle, field: str) -> Any:
    """Return numba's type for one field of a bundle."""
    return bundle_type.content[bundle_type.fields.index(field)]


@extending.register_model(Bundle)
class _Pointer(extending.models.PrimitiveModel):
    """Tells numba to pass a bundle as one pointer to the tuple of its fields."""

    def __init__(self, models: Any, kind: Bundle) -> None:
        super().__init__(models, kind, models[kind.content].get_value_type().as_pointer())


@extending.unbox(Bundle)
def _unbox(kind: Bundle, value: Any, unboxer: Any) -> Any:
    """Put a bundle from Python on the stack of the kernel's wrapper, which outlives the call."""
    content = unboxer.unbox(kind.content, value)
    pointer = cgutils.alloca_once_value(unboxer.builder, content.value)
    return extending.NativeValue(pointer, content.is_error, content.cleanup)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    """This tells numba the type of `bundle.field`."""

    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return field_type(kind, name) if name in kind.fields else None


@extending.lower_getattr_generic(Bundle)
def _read(context: Any, builder: Any, kind: Bundle, pointer: Any, name: str) -> Any:
    """Emit the code for `bundle.field`."""
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.fields.index(name)))
    # No kernel can replace a field, so LLVM may move this load out of loops.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


@extending.intrinsic
def copy_array(_: Any, target: Any, source: Any) -> Any:
    """Copy one contiguous array into another at one go, where numba would go item by item."""
    if target != source or target.layout != "C":
        return None

    def build(context: Any, builder: Any, signature: Any, arrays: Any) -> Any:
        new, old = (context.make_array(target)(context, builder, array) for array in arrays)
        cgutils.raw_memcpy(builder, new.data, old.data, old.nitems, old.itemsize)
        return context.get_dummy_value()

    return types.none(target, source), build


@extending.intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the number of the lowest bit that is set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), build
