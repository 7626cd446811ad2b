"""Fuzz the model loader. Any outcome but a working model or a message is a fault.

pip install atheris
LEMJOINT_CHECK_INDICES=1 python scripts/fuzz_model.py MODEL... -runs=5000

Some inputs are a model with bytes changed. The others change its arrays or metadata and then get
a valid checksum, so that only a method's own checks stand between them and its compiled code.
"""

import copy
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import atheris
import numpy as np

with atheris.instrument_imports(include=["lemjoint.store"]):
    from lemjoint.store import container

from lemjoint.api.model import Model
from lemjoint.base.errors import LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.base.types import Array
from lemjoint.store.folder import find_model
from lemjoint.tagging.analyser import restore_analyser

NUMBERS = (0, 1, -1, 2, 3, 100, 255, 2**15, 2**31 - 1, -(2**31), 2**40)
VALUES: tuple[Any, ...] = (*NUMBERS, None, True, 0.5, 1e300, "", "x", "\t\n", [], [0], [""], {})
TEXT = "The geese weren't flying to London in 2019. Evlərindən мыла واكد!"


def check(files: list[bytes], content: bytes) -> None:
    choices = atheris.FuzzedDataProvider(content)
    file = choices.PickValueInList(files)
    changed = change_bytes if choices.ConsumeIntInRange(0, 4) == 0 else change_contents
    with suppress(LemjointError):
        model = Model(restore_analyser(changed(file, choices), "fuzzed", None))
        model.info()
        model.tag(TEXT)
        model.tag_conllu(b"1\tgeese" + b"\t_" * 8 + b"\n\n")
        model.lemmatize("walked", "VERB")
        model.explain("cities")
        model.inflect("city")


def change_bytes(file: bytes, choices: Any) -> bytes:
    header_end = 8 + int.from_bytes(file[:8], "little")
    at = choices.ConsumeIntInRange(0, choices.PickValueInList([header_end, len(file)]))
    piece = choices.ConsumeBytes(choices.ConsumeIntInRange(0, 8))
    return file[:at] + piece + file[at + choices.PickValueInList([len(piece), 0, len(file)]) :]


def change_contents(file: bytes, choices: Any) -> bytes:
    whole = container.decode(file, "seed")
    for _ in range(choices.ConsumeIntInRange(1, 2)):
        if choices.ConsumeIntInRange(0, 2):
            name = choices.PickValueInList(list(whole.arrays))
            whole.arrays[name] = change_array(whole.arrays[name], choices)
        else:
            holder, key = choices.PickValueInList(list(places(whole.meta)))
            holder[key] = copy.copy(choices.PickValueInList(list(VALUES)))
    return container.encode(ModelData(whole.arrays, whole.meta))


def change_array(array: Array, choices: Any) -> Array:
    with np.errstate(over="ignore"):
        number = np.array(choices.PickValueInList(list(NUMBERS))).astype(array.dtype)
    kind = choices.ConsumeIntInRange(0, 6)
    if kind == 0 or not (array.ndim and array.size):
        return np.zeros(1, array.dtype)
    if kind == 1:
        return array[: choices.PickValueInList([0, 1, -1])]
    if kind == 2:
        return array[..., :-1]
    if kind == 3:
        return np.full_like(array, number)
    if kind == 4:
        return array[::-1]
    at = choices.ConsumeIntInRange(0, array.size - 1)
    array.flat[at] = number if kind == 5 else array.flat[at - 1]
    return array


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    """Each container in some JSON, with each of its keys; of a list, the first few."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(3, len(value))):
            yield value, key
            yield from places(value[key])


def main() -> None:
    files = [find_model(name).read_bytes() for name in sys.argv[1:] if not name.startswith("-")]
    flags = [flag for flag in sys.argv[1:] if flag.startswith("-")]
    atheris.Setup([sys.argv[0], "-len_control=0", "-max_len=32", *flags], lambda c: check(files, c))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
