"""What `build` trains a language with: its config, the lexicons that are here, its treebanks."""

import logging
from collections.abc import Sequence

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.affix_files import find_files, read_dictionary
from lemjoint.corpus.ud.catalogue import Language, Treebank, relatives
from lemjoint.corpus.ud.companions import companions
from lemjoint.lexicons.sources import files_of, split_source
from lemjoint.store.treebanks import files_of as treebank_files

_log = logging.getLogger("lemjoint")

_PACKAGES = {
    "simplemma": "--upgrade simplemma",
    "wordfreq": "wordfreq",
    "pymorphy3": "'pymorphy3[fast]' pymorphy3-dicts-ru",
}
_MANY_WORDS = 500_000
# `medium` trains on so many in about ten minutes, on one core of a laptop.
_MEDIUM_WORDS = 360_000


def choose_config(words: int) -> str:
    """For so many training words. Say which, and why."""
    if words <= _MEDIUM_WORDS:
        _log.info(
            "Config: medium, as %s words train in ten minutes or less. --config default is about "
            "a point less accurate, and tags twice as fast.",
            f"{words:,}",
        )
        return "medium"
    _log.info(
        "Config: default, as medium would take over ten minutes on %s words. --config medium is "
        "more accurate.",
        f"{words:,}",
    )
    return "default"


def installed_lexicons(language: Language) -> list[str]:
    """Those of its lexicons that can be read. For each other one, say what to install."""
    found = []
    for source in language.lexicons:
        scheme, name = split_source(source)
        try:
            files_of(source)
        except LemjointError:
            remedy = (
                f"apt install {language.debian_package}, or put {name}.dic and .aff in $DICPATH"
                if scheme == "hunspell"
                else f"pip install {_PACKAGES[scheme]}"
            )
            _log.warning("Going on without %s. For a better model: %s", source, remedy)
            continue
        try:
            if scheme == "hunspell":
                read_dictionary(*find_files(name))
            found.append(source)
        except LemjointError as error:
            _log.warning("Going on without %s, which cannot be read: %s", source, error)
    return found


def introduce(treebank: Treebank) -> None:
    """Say what a user should know before the download starts."""
    size = f"{treebank.train_words:,} training words"
    _log.info("Treebank: UD %s %s, %s.", treebank.name, treebank.release, size)
    _log.info("Licence: %s. It may apply to the model too.", treebank.marked_licence)
    for column, how in ("lemmas", treebank.lemmas), ("features", treebank.features):
        if how == "not available":
            _log.info("It is listed without %s. Training goes by what its data holds.", column)
        elif how == "glosses":
            _log.info("Its %s are glosses in another language, and the model's will be.", column)
        elif how == "automatic":
            _log.info("Its %s were made by a program, not by hand.", column)
    others = [other for other in relatives(treebank) if other.train_words]
    if treebank.is_non_commercial:
        _suggest("Free for any use", [other for other in others if not other.is_non_commercial])
    if treebank.train_words > _MANY_WORDS:
        _suggest("Quicker to build", [other for other in others if other.train_words < _MANY_WORDS])


def plan_companions(treebank: Treebank) -> list[Treebank]:
    """The other treebanks that a language's model learns from. Say why each of the rest is not."""
    planned = []
    for other, objection in companions(treebank):
        if objection:
            _log.info("Left out: UD %s, as %s.", other.name, objection)
        else:
            planned.append(other)
    return planned


def downloaded(planned: Sequence[Treebank]) -> list[Treebank]:
    """Those whose training files are here or can be fetched. A model can do without the rest."""
    found = []
    for other in planned:
        try:
            treebank_files(other).get("train")
            found.append(other)
        except LemjointError as error:
            _log.warning("Going on without UD %s, until the next build. %s", other.name, error)
    return found


def introduce_companions(others: Sequence[Treebank], most_words: int) -> None:
    for other in others:
        size = f"{other.train_words:,} training words"
        _log.info(
            "Also used: UD %s %s, %s, %s.", other.name, other.release, size, other.marked_licence
        )
    if sum(other.train_words for other in others) > most_words:
        _log.info("At most %s of those words are taken.", f"{most_words:,}")


def _suggest(reason: str, others: list[Treebank]) -> None:
    if others:
        named = (f"{other.name} ({other.train_words:,} words)" for other in others[:3])
        _log.info("%s: %s.", reason, ", ".join(named))
