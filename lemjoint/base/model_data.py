"""What a method stores: named arrays and JSON metadata."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import DTypeLike

from lemjoint.base.errors import DamagedModel
from lemjoint.base.types import Array

T = TypeVar("T")


@dataclass
class ModelData:
    """Arrays and metadata, with accessors that check them: a file may hold anything."""

    arrays: dict[str, Array] = field(default_factory=dict)
    meta: dict[str, Any] = field(default_factory=dict)

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> Array:
        """The array of that name, type and shape; None stands for any length."""
        found = self.arrays.get(name)
        if found is None:
            raise DamagedModel(f"the array {name} is missing")
        fits = found.ndim == len(shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, found.shape, strict=True)
        )
        if found.dtype != dtype or not fits:
            raise DamagedModel(f"the array {name} has the wrong type or shape")
        if found.dtype.kind == "f" and not np.isfinite(found).all():
            raise DamagedModel(f"the array {name} holds a number that is not finite")
        # One memory layout, so that kernels compile once.
        return np.require(found, requirements=["C", "W", "A"])

    def indices(
        self, name: str, dtype: DTypeLike, *shape: int | None, below: int, least: int = 0
    ) -> Array:
        """An array whose values all lie in `range(least, below)`."""
        found = self.array(name, dtype, *shape)
        if found.size and not (least <= int(found.min()) and int(found.max()) < below):
            raise DamagedModel(f"the array {name} points outside its table")
        return found

    def offsets(self, name: str, rows: int | None, total: int) -> Array:
        """The int32 row boundaries, (rows + 1,), of a ragged array with `total` entries."""
        found = self.indices(name, np.int32, None if rows is None else rows + 1, below=total + 1)
        if not len(found) or found[0] != 0 or found[-1] != total or (np.diff(found) < 0).any():
            raise DamagedModel(f"the offsets {name} are out of order")
        return found

    def value(self, name: str, kind: type[T]) -> T:
        """The metadata entry of that name, as any type that msgspec can check."""
        try:
            return msgspec.convert(self.meta[name], kind)
        except (KeyError, msgspec.ValidationError):
            raise DamagedModel(f"the metadata entry {name} is missing or malformed") from None

    def put_strings(self, name: str, strings: Iterable[str]) -> None:
        """Store strings that hold no line feed."""
        text = "".join(string + "\n" for string in strings)
        self.arrays[name] = np.frombuffer(text.encode(), np.uint8)

    def strings(self, name: str) -> list[str]:
        try:
            return self.array(name, np.uint8, None).tobytes().decode().split("\n")[:-1]
        except UnicodeDecodeError:
            raise DamagedModel(f"the strings {name} are not UTF-8") from None

    def put_part(self, name: str, part: "ModelData") -> None:
        """Nest another model, such as a pipeline's tagger, in this one."""
        self.arrays.update({f"{name}/{key}": array for key, array in part.arrays.items()})
        self.meta[name] = part.meta

    def part(self, name: str) -> "ModelData":
        prefix = name + "/"
        nested = {k.removeprefix(prefix): v for k, v in self.arrays.items() if k.startswith(prefix)}
        return ModelData(nested, self.value(name, dict))
