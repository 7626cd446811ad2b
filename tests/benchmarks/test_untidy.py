from types import SimpleNamespace

import pytest
from support.commands import row

from benchmarks import untidy
from lemjoint import Word
from lemjoint.corpus.conllu import parse_sentences

GLUED = "SpaceAfter=No"
ROWS = [row(1, '"', misc=GLUED), row("2-3", "it's"), row(2, "it"), row(3, "'s")]
ROWS += [row(4, "official", misc=GLUED), row(5, '"'), ""]


@pytest.mark.parametrize(
    ("name", "turkic", "text", "forms"),
    [
        ("curly", False, "“it’s official” ", "“ it ’s official ”"),
        ("ligatures", False, '"it\'s oﬃcial" ', '" it \'s oﬃcial "'),
        ("title", False, '"it\'s Official" ', '" it \'s Official "'),
        ("upper", True, '"İT\'S OFFİCİAL" ', '" İT \'S OFFİCİAL "'),
    ],
)
def test_the_text_and_the_words_are_altered_alike(name, turkic, text, forms):
    (clean,) = parse_sentences(ROWS, "rows")
    found = untidy.altered(clean, untidy.ALTERATIONS[name], turkic)
    assert (found.text, found.forms) == (text, forms.split())


def test_a_sentence_counts_only_if_both_its_ends_are_right():
    gold = [SimpleNamespace(text=text, starts_paragraph=False) for text in ("a b ", "c ", "d ")]
    model = SimpleNamespace(tag=lambda text: [[Word("b", end=3)], [Word("d", end=7)]])
    assert untidy.sentence_f1(model, gold) == 2 * 100 / (3 + 2)
