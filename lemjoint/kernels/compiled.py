"""The decorators that mark Python functions for compilation."""

from functools import wraps
from typing import TYPE_CHECKING, Any, cast

from lemjoint.kernels.native import Function, helper, prefetch

if TYPE_CHECKING:
    from lemjoint.kernels.compiler.loading import Entrance

__all__ = ["helper", "kernel", "prefetch"]


def kernel(function: Function) -> Function:
    """Compile a function on first use. It releases the GIL and does not check its indices."""
    entrances: list[Entrance] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        for way in entrances:
            found = way.enter(*arguments)
            if found.__class__ is tuple:
                return way.rebuild(found)
            if found:
                raise way.error(found)
        from lemjoint.kernels.compiler.loading import entrance

        entrances.append(entrance(call, arguments))
        return call(*arguments)

    call.source = function  # type: ignore[attr-defined]
    return cast(Function, call)
