"""Named tuples of arrays that compiled functions pass to each other by reference.

numba would pass every word of every array. With some twenty arrays, that makes each call dear.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import extending, types
from numba.core import cgutils
from numba.core.typing import templates, typeof

Class = TypeVar("Class", bound=type)
_intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


class Bundle(types.Type):
    def __init__(self, fields: tuple[str, ...], content: Any) -> None:
        self.fields, self.content = fields, content
        super().__init__(f"Bundle{fields}{content}")


def bundle(kind: Class) -> Class:
    """Mark a NamedTuple that only Python builds. Kernels can read its fields, and nothing else."""
    typeof.typeof_impl.register(kind)(
        lambda value, _: Bundle(value._fields, types.Tuple([typeof.typeof(v) for v in value]))
    )
    return kind


@extending.register_model(Bundle)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, models: Any, kind: Bundle) -> None:
        super().__init__(models, kind, models[kind.content].get_value_type().as_pointer())


@extending.unbox(Bundle)
def _unbox(kind: Bundle, value: Any, c: Any) -> Any:
    content = c.unbox(kind.content, value)
    pointer = cgutils.alloca_once_value(c.builder, content.value)  # it outlives the kernel's call
    return extending.NativeValue(pointer, content.is_error, content.cleanup)


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return kind.content[kind.fields.index(name)] if name in kind.fields else None


@extending.lower_getattr_generic(Bundle)
def _read(context: Any, builder: Any, kind: Bundle, pointer: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.fields.index(name)))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


@_intrinsic
def copy_array(_: Any, target: Any, source: Any) -> Any:
    """Between contiguous arrays of one type and size. numba's own loop goes item by item."""

    def build(context: Any, builder: Any, signature: Any, arrays: Any) -> Any:
        to, of = (context.make_array(target)(context, builder, array) for array in arrays)
        cgutils.raw_memcpy(builder, to.data, of.data, of.nitems, of.itemsize)
        return context.get_dummy_value()

    return (
        (types.none(target, source), build) if target == source and target.layout == "C" else None
    )


@_intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), build
