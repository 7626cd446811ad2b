"""The treebanks of `treebanks.tsv`, and the languages of `languages.tsv`, by any of their names."""

import csv
import difflib
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lemjoint.base.errors import LemjointError

TREEBANKS = Path(__file__).with_name("treebanks.tsv")
LANGUAGES = Path(__file__).with_name("languages.tsv")
# Codes and names in common use that are not UD's.
_ALIASES = {"nb": "no", "bokmaal": "no", "bokmål": "no", "nynorsk": "nn", "se": "sme"}
_ALIASES |= {"farsi": "fa", "slovene": "sl", "mandarin": "zh", "cmn": "zh", "snd": "sd"}
# The names and codes that treebanks have been given since the release that is pinned.
_RENAMED = {"Egyptian-UJaen": ("Egyptian-PC", "egy_pc")}
# What an earlier release built these languages from.
FORMER_DEFAULTS = {"la": "Latin-PROIEL", "grc": "Ancient_Greek-PROIEL"}


class Treebank(NamedTuple):
    name: str  # German-GSD
    code: str  # de_gsd
    release: str
    commit: str
    licence: str
    # How these columns were made: in the README's words, unless the data is known to belie them.
    lemmas: str
    features: str
    train_words: int
    files: dict[str, str]  # Each file's git blob id.

    @property
    def language_name(self) -> str:
        return self.name.partition("-")[0].replace("_", " ")

    @property
    def is_non_commercial(self) -> bool:
        return "NC" in terms_of(self.licence)

    @property
    def marked_licence(self) -> str:
        return self.licence + " (non-commercial)" * self.is_non_commercial

    @property
    def credit(self) -> str:
        repository = repositories_of(self.name)[-1]
        home = f"https://github.com/UniversalDependencies/{repository}/tree/{self.commit}"
        return f"UD {self.name} {self.release}, annotated by the contributors named at {home}"


class Language(NamedTuple):
    code: str
    treebank: Treebank
    lexicons: tuple[str, ...] = ()
    # The package that has its Hunspell dictionary.
    debian_package: str = ""
    # Those of ISO 639-3 and 639-2/B, where UD's code has two letters.
    iso_codes: tuple[str, ...] = ()


@cache
def treebanks() -> dict[str, Treebank]:
    return {
        row["treebank"]: Treebank(
            name=row["treebank"],
            train_words=int(row["train_words"]),
            files=dict(file.split("=") for file in row["files"].split()),
            **{key: row[key] for key in Treebank._fields[1:7]},
        )
        for row in read_table(TREEBANKS)
    }


@cache
def languages() -> dict[str, Language]:
    return {
        row["code"]: Language(
            row["code"],
            treebanks()[row["treebank"]],
            tuple(row["lexicons"].strip("-").split()),
            row["debian_package"].strip("-"),
            tuple(row["iso_codes"].strip("-").split()),
        )
        for row in read_table(LANGUAGES)
    }


def read_table(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def look_up(name: str) -> Language | Treebank | None:
    """Capitals, a leading `ud:` or `UD_`, and the choice of space, - or _ do not matter."""
    return _by_name().get(_key(name))


def find(name: str) -> Language | Treebank:
    if found := look_up(name):
        return found
    key, names = _key(name), _by_name()
    # Someone who knows the language but not its treebanks' names gets those.
    known_start = names.get(key.rpartition("-")[0] or key)
    alike = relatives(treebank_of(known_start)) if known_start else []
    nearest = [names[other] for other in difflib.get_close_matches(key, names, 6, 0.5)]
    shown = dict.fromkeys(map(_shown, [*(one for one in nearest if one in alike), *alike]))
    choices = ", ".join(list(shown or dict.fromkeys(map(_shown, nearest)))[:4])
    hint = f"the nearest are {choices}; " * bool(choices)
    raise LemjointError(f"no such language or treebank; {hint}`lemjoint models` lists them", name)


def treebank_of(found: Language | Treebank) -> Treebank:
    return found.treebank if isinstance(found, Language) else found


def language_of(found: Language | Treebank) -> Language:
    """A language with too little data for the table has only its code."""
    if isinstance(found, Language):
        return found
    code = found.code.partition("_")[0]
    own = (language for language in languages().values() if language.treebank == found)
    return next(own, languages().get(code, Language(code, found)))


def relatives(treebank: Treebank) -> list[Treebank]:
    """The treebanks of its language, itself among them, the largest first."""
    same = (
        other for other in treebanks().values() if other.language_name == treebank.language_name
    )
    return sorted(same, key=lambda other: -other.train_words)


def repositories_of(name: str) -> list[str]:
    """A treebank's repository at the pinned release, then what it has been called since."""
    return [f"UD_{called}" for called in (name, *_RENAMED.get(name, ())[:1])]


def terms_of(licence: str) -> frozenset[str]:
    """What a licence asks of its users, such as BY, NC and SA. More terms are stricter.

    Any licence that is not Creative Commons is a term of its own.
    """
    if found := re.match(r"CC ([A-Z-]+)", licence):
        return frozenset(found[1].split("-"))
    return (
        frozenset() if licence == "PD" or licence.startswith("CC0") else frozenset({"BY", licence})
    )


def blob_id(content: bytes | bytearray) -> str:
    """The name that git gives a file with this content."""
    digest = hashlib.sha1(b"blob %d\0" % len(content), usedforsecurity=False)
    digest.update(content)
    return digest.hexdigest()


def _shown(found: Language | Treebank) -> str:
    if isinstance(found, Treebank):
        return found.name
    return f"{found.treebank.language_name} ({found.code})"


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "-", name.strip().lower().removeprefix("ud:")).removeprefix("ud-")


@cache
def _by_name() -> dict[str, Language | Treebank]:
    def keyed(names: Iterable[str], found: Language | Treebank) -> None:
        for name in names:
            by_name.setdefault(_key(name), found)

    by_name: dict[str, Language | Treebank] = {}
    for language in languages().values():
        keyed([language.code, *language.iso_codes, language.treebank.language_name], language)
    for treebank in treebanks().values():
        keyed([treebank.name, treebank.code, *_RENAMED.get(treebank.name, ())], treebank)
    for treebank in treebanks().values():
        keyed([treebank.language_name, treebank.code.partition("_")[0]], treebank)
    for alias, code in _ALIASES.items():
        keyed([alias], by_name[code])
    return by_name
