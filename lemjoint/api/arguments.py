"""What each argument of the API may be. One name means one kind in every call."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from importlib import import_module
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.token_lists import is_token_list

P = ParamSpec("P")
T = TypeVar("T")
Check = Callable[[str, Any], Any]

_PATHS = (str, bytes, os.PathLike)


def wrong(name: str, value: object, wanted: str) -> LemjointError:
    return LemjointError(f"`{name}` takes {wanted}, not {reprlib.repr(value)}")


def text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise wrong(name, value, "a string")
    return value


def _whole(name: str, value: Any) -> int:
    if not (isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())):
        raise wrong(name, value, "a whole number")
    return int(value)


def _jobs(name: str, value: Any) -> int:
    if (count := _whole(name, value)) < 1:
        raise LemjointError("--jobs must be at least 1")
    return count


def _settings(name: str, value: Any) -> Any:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise wrong(name, value, 'a dictionary of config keys, such as {"epochs": 5}')
    return value


def _callable(name: str, value: Any) -> Any:
    if not callable(value):
        raise wrong(name, value, "a function of an epoch's metrics")
    return value


def _module(name: str, value: Any) -> Any:
    if not isinstance(value, type) or not issubclass(value, import_module("lemjoint.nn").JointCRF):
        raise wrong(name, value, "a subclass of lemjoint.nn.JointCRF")
    return value


def _path(name: str, value: Any, wanted: str = "a path") -> Any:
    """Bytes are a path, as they are to `open`."""
    if not isinstance(value, _PATHS) or "\0" in os.fsdecode(value):
        raise wrong(name, value, wanted)
    return value if isinstance(os.fspath(value), str) else os.fsdecode(value)


def _is_model(value: object) -> bool:
    from lemjoint.api.model import Model

    return isinstance(value, Model)


def _model(name: str, value: Any) -> Any:
    return value if _is_model(value) else _path(name, value, "a Model, or its name or path")


def _corpus(name: str, value: Any) -> Any:
    return value if is_token_list(value) else _path(name, value, "paths or TokenLists")


def _several(check: Check) -> Check:
    def one_or_more(name: str, value: Any) -> Any:
        if isinstance(value, _PATHS) or is_token_list(value) or not isinstance(value, Iterable):
            return check(name, value)
        return [check(name, item) for item in value]

    return one_or_more


def _models(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {text(name, key): _model(name, model) for key, model in value.items()}
    return _several(_model)(name, value)


def _abbreviations(name: str, value: Any) -> Any:
    if isinstance(value, _PATHS):
        return _path(name, value)
    if not isinstance(value, Iterable):
        raise wrong(name, value, "a path or a list of strings")
    return [text(name, item) for item in value]


_data = _several(_corpus)
_CHECKS: dict[str, Check] = {
    **dict.fromkeys(["config", "output", "overrides", "path", "report", "run"], _path),
    **dict.fromkeys(["done", "inputs", "lexicons"], _several(_path)),
    **dict.fromkeys(["model", "parent", "teacher"], _model),
    **dict.fromkeys(["data", "dev", "gold"], _data),
    **dict.fromkeys(["device", "encoding", "format", "host", "input", "language"], text),
    **dict.fromkeys(["id_column", "licence", "scheduler", "text_column", "to"], text),
    **dict.fromkeys(["columns", "skip"], _several(text)),
    **dict.fromkeys(["batch_size", "folds", "nbest", "port", "seed", "seeds", "words"], _whole),
    "abbreviations": _abbreviations,
    "against": lambda name, value: value if _is_model(value) else _data(name, value),
    "also": _several(_data),
    "callback": _callable,
    "jobs": _jobs,
    "models": _models,
    "module": _module,
    "set": _settings,
    "unlabelled": _path,
}


def checked(call: Callable[P, T]) -> Callable[P, T]:
    """Refuse a wrong argument before any work is done."""
    signature = inspect.signature(call)

    @wraps(call)
    def checked_call(*args: P.args, **keywords: P.kwargs) -> T:
        bound = signature.bind(*args, **keywords)
        for name, value in bound.arguments.items():
            if name in _CHECKS and value is not signature.parameters[name].default:
                bound.arguments[name] = _CHECKS[name](name, value)
        return call(*bound.args, **bound.kwargs)

    return checked_call
