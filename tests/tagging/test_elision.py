import pytest
from support.commands import column, row

import lemjoint

WORDS = [
    ("ἀλλ\u0313", "ἀλλά", "CCONJ"),
    ("ἦλθε", "ἔρχομαι", "VERB"),
    ("παρ\u0313", "παρά", "ADP"),
    ("αὐτοῖς", "αὐτός", "PRON"),
    (".", ".", "PUNCT"),
]


@pytest.mark.parametrize("sign", "’'ʼ\u1fbd\u1fbf")
def test_a_printed_apostrophe_is_read_as_the_treebanks_mark(
    cli, write, tiny_config, tmp_path, sign
):
    rows = (
        row(n, *word, misc="SpaceAfter=No" if n == 4 else "_") for n, word in enumerate(WORDS, 1)
    )
    treebank = write("greek.conllu", ("\n".join(rows) + "\n\n") * 20)
    lemjoint.train(treebank, output=tmp_path / "run", config=tiny_config)
    tagged = cli("tag", tmp_path / "run", stdin=f"ἀλλ{sign} ἦλθε παρ{sign} αὐτοῖς.").out
    assert column(tagged, 1) == [f"ἀλλ{sign}", "ἦλθε", f"παρ{sign}", "αὐτοῖς", "."]
    assert column(tagged, 2) == [lemma for _, lemma, _ in WORDS]
