"""Scoring lemmas from raw text, on the everyday sentences of `tests/everyday`."""

from pathlib import Path

from lemjoint import Model

FOLDER = Path(__file__).parents[2] / "tests" / "everyday"


def everyday_lemmas(model: Model, language: str) -> float:
    """The percentage of the words that have their right lemma, ignoring case and punctuation."""
    right = total = 0
    for line in (FOLDER / f"{language}.tsv").read_text("utf-8").splitlines()[1:]:
        text, lemmas = line.split("\t")
        wanted = [set(choices.split("|")) for choices in lemmas.lower().split()]
        words = (word for sentence in model.tag(text) for word in sentence)
        found = [word.lemma.lower() for word in words if any(map(str.isalnum, word.form))]
        right, total = right + matches_in_order(wanted, found), total + len(wanted)
    return 100 * right / total


def matches_in_order(wanted: list[set[str]], found: list[str]) -> int:
    """The longest common subsequence, so that a wrong split costs only its own words."""
    best = [0] * (len(found) + 1)
    for choices in wanted:
        before = best[:]
        for at, lemma in enumerate(found):
            best[at + 1] = max(best[at], before[at + 1], before[at] + (lemma in choices))
    return best[-1]
