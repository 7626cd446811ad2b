"""What `build` trains a language with: the lexicons that are here, and a word on its treebank."""

import logging

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.affix_files import find_files, read_dictionary
from lemjoint.corpus.ud.catalogue import Language, Treebank, relatives
from lemjoint.lexicons.sources import files_of, split_source

_log = logging.getLogger("lemjoint")

_PACKAGES = {
    "simplemma": "--upgrade simplemma",
    "wordfreq": "wordfreq",
    "pymorphy3": "'pymorphy3[fast]' pymorphy3-dicts-ru",
}
_MANY_WORDS = 500_000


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
            _log.info("It has few or no %s, so the model will lack them too.", column)
        elif how == "automatic":
            _log.info("Its %s were made by a program, not by hand.", column)
    others = [other for other in relatives(treebank) if other.train_words]
    if treebank.is_non_commercial:
        _suggest("Free for any use", [other for other in others if not other.is_non_commercial])
    if treebank.train_words > _MANY_WORDS:
        _suggest("Quicker to build", [other for other in others if other.train_words < _MANY_WORDS])


def _suggest(reason: str, others: list[Treebank]) -> None:
    if others:
        named = (f"{other.name} ({other.train_words:,} words)" for other in others[:3])
        _log.info("%s: %s.", reason, ", ".join(named))
