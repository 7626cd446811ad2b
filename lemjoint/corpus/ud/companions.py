"""Which of a language's other treebanks may be trained on beside its default one."""

from functools import cache
from pathlib import Path

from lemjoint.corpus.ud.catalogue import Treebank, read_table, relatives, terms_of

# Whether each one's script, period and texts suit the default's. Metadata does not tell.
COMPANIONS = Path(__file__).with_name("companions.tsv")
# Files are downloaded whole, though only some of their words are used.
_MOST_WORDS = 500_000


def companions(main: Treebank) -> list[tuple[Treebank, str]]:
    """Each other treebank that has training data, with the reason to leave it out, or ""."""
    others = (other for other in relatives(main) if other.train_words and other != main)
    return [(other, _objection(other, main)) for other in others]


def _objection(other: Treebank, main: Treebank) -> str:
    if other.name not in _verdicts():
        return "its script and period have not been checked"
    if verdict := _verdicts()[other.name]:
        return verdict
    if not terms_of(other.licence) <= terms_of(main.licence):
        return f"its licence, {other.licence}, has terms that {main.licence} does not"
    if other.train_words > _MOST_WORDS:
        return f"its {other.train_words:,} words are too many to download for a sample"
    return ""


@cache
def _verdicts() -> dict[str, str]:
    return {row["treebank"]: row["unfit_because"].strip("-") for row in read_table(COMPANIONS)}
