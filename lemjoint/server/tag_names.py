"""UD's tags and features in words."""

import tomllib
from collections.abc import Iterable
from pathlib import Path

from lemjoint.base.sentence import Word

_NAMES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def names_of(words: Iterable[Word]) -> dict[str, str]:
    """Of their parts of speech and their features. Those that UD does not define are left out."""
    codes = {code for word in words for code in (word.upos, *word.feats.split("|"))}
    named = {code: _NAMES["upos"].get(code) or _feature_name(code) for code in sorted(codes)}
    return {code: name for code, name in named.items() if name}


def _feature_name(feature: str) -> str | None:
    key, _, values = feature.partition("=")
    if values == "Yes":
        return _NAMES["flags"].get(key)
    key, _, layer = key.removesuffix("]").partition("[")
    if not values or key not in _NAMES["features"]:
        return None
    names = _NAMES["features"][key]
    owner = f" of the {_NAMES['layers'].get(layer, layer)}" if layer else ""
    value_names = _NAMES["upos"] if key == "ExtPos" else names
    return (
        f"{names['name']}{owner}: {' or '.join(value_names.get(x, x) for x in values.split(','))}"
    )
