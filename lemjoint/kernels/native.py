"""What compiled code may call, beside other kernels and a few of Python's and NumPy's functions."""

from collections.abc import Callable
from typing import Any, TypeVar

from lemjoint.base.types import Array

Function = TypeVar("Function", bound=Callable[..., Any])

C_FUNCTIONS: set[str] = set()


def helper(function: Function) -> Function:
    """A function that is compiled into the kernels that call it. From Python it runs as it is."""
    function.source = function  # type: ignore[attr-defined]
    return function


def prefetch(array: Array, index: int) -> None:
    """Ask the processor to start loading array[index], in a table that outgrows its cache."""


def array_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Array:
    raise NotImplementedError("only compiled code can read memory by its address")


def call_at(address: int, *arguments: int) -> None:
    raise NotImplementedError("only compiled code can call a function by its address")


class CFunction:
    """One of Python's C interface or of the C library. An address is an integer."""

    def __init__(self, name: str, result: Any) -> None:
        self.name, self.result = name, result
        C_FUNCTIONS.add(name)

    def __call__(self, *arguments: float) -> Any:
        raise NotImplementedError(f"only compiled code can call {self.name}")
