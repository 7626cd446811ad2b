"""What the report calls each measure."""

from lemjoint.evaluation.report.markup import Html, element
from lemjoint.evaluation.scores import UNKNOWN

NAMES = {
    "sentences_f1": "Sentences",
    "tokens_f1": "Tokens",
    "words_f1": "Words",
    "upos": "Part of speech",
    "xpos": "Treebank's own tag",
    "feats": "Features",
    "ufeats": "Universal features",
    "tag": "Tag",
    "lemma": "Lemma, exact",
    "lemma_ci": "Lemma",
    "joint": "Tag and lemma",
}
HEADLINES = ("upos", "tag", "lemma_ci", "joint")


def heading_of(key: str) -> Html:
    name = NAMES[key.removeprefix(UNKNOWN)] + ", unknown words" * key.startswith(UNKNOWN)
    return element("th", name, " ", element("code", key))
