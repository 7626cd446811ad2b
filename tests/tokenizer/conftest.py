import random

import pytest

from lemjoint.base.sentence import Range, Row, Sentence
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.learning import learn

NOUNS = ["cat", "dog", "bird", "café", "horse", "tree", "boat", "road", "king", "song", "wall"]
NAMES = ["Smith", "Jones", "Brown", "Zoë", "Khan", "Lee"]
PATTERNS = [
    "The {noun} do+n't like Dr. {name} ~.",
    "{name}+'s {noun} is im=in+dem {noun} ~, too ~!",
    "Im=In+dem {noun} we did+n't see 1_000 e-mails ~.",
    "Is+n't the {noun}+'s {noun} well-made ~?",
    '" ~The {noun} is here ~, ~" said {name} ~.',
]


def annotate(pattern):
    """`a+b` is a multiword token, `x=a+b` a contraction, `~` glues and `_` is a space."""
    words, ranges = [], []
    tokens = pattern.replace("_", "\t").split(" ")
    for token, following in zip(tokens, [*tokens[1:], ""], strict=True):
        form, _, expansion = token.removeprefix("~").replace("\t", " ").partition("=")
        parts, space = (expansion or form).split("+"), not following.startswith("~")
        if len(parts) > 1:
            ranges.append(Range(len(words), len(words) + len(parts), form.replace("+", ""), space))
        words += [Row(part, upos="X", space_after=space or len(parts) > 1) for part in parts]
    return Sentence(words, ranges)


@pytest.fixture(scope="session", name="annotate")
def annotate_fixture():
    return annotate


@pytest.fixture(scope="session")
def treebank():
    dice = random.Random(0)
    return [
        annotate(dice.choice(PATTERNS).format(noun=dice.choice(NOUNS), name=dice.choice(NAMES)))
        for _ in range(300)
    ]


@pytest.fixture(scope="session")
def learned_data(treebank):
    return learn(treebank)


@pytest.fixture(scope="session")
def learned(learned_data):
    return Tokenizer(learned_data)


@pytest.fixture(scope="session", params=["learned", "rules"])
def tokenizer(request, learned):
    return learned if request.param == "learned" else Tokenizer()
