"""Let kernels take a named tuple by its address.

numba passes a tuple by value, seven words for each array in it. With our nested tuples that made
hundreds of arguments per call, and both compiling and running were the slower for it. Inside a
kernel a reference is read like the tuple, by field name.
"""

from typing import Any

from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox


class Reference(types.Type):
    """The address of a named tuple that outlives the kernel's call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def key(self) -> Any:
        """What makes two such types equal."""
        return self.target

    def can_convert_from(self, _typing: Any, other: Any) -> Any:
        """Accept the tuple itself from Python."""
        return Conversion.safe if other == self.target else None


def by_reference(kind: Any) -> Any:
    """Return the type in which a kernel sees an argument or a field."""
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        fields = kind.target.fields
        return by_reference(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    path = [context.get_constant(types.int32, step) for step in (0, index)]
    field = builder.gep(address, path, inbounds=True)
    if isinstance(kind.target[index], types.BaseNamedTuple):
        return field
    value = builder.load(field)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, kind.target[index], value)


@unbox(Reference)
def _from_python(kind: Reference, given: Any, boxing: Any) -> NativeValue:
    native = boxing.unbox(kind.target, given)
    with boxing.builder.goto_entry_block():
        address = boxing.builder.alloca(native.value.type)
    boxing.builder.store(native.value, address)

    def release() -> None:
        boxing.context.nrt.decref(boxing.builder, kind.target, native.value)

    return NativeValue(address, is_error=native.is_error, cleanup=release)
