import itertools
import random

import numpy as np
import pytest

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.corpus.conllu import read_sentences
from lemjoint.tokenizer import Tokenizer
from lemjoint.tokenizer.learning import learn
from lemjoint.tokenizer.text import word_search
from lemjoint.tokenizer.text.letters import LetterReader


def shown(data, text):
    return ["|".join("+".join(t.words) for t in s.tokens) for s in Tokenizer(data).split(text)]


def made_up(letters, count, sizes, seed=0):
    dice = random.Random(seed)
    return ["".join(dice.choices(letters, k=dice.choice(sizes))) for _ in range(count)]


@pytest.fixture(scope="module")
def peeling(annotate):
    """Two prefixes that stack, and a suffix that respells its host."""
    hosts, dice = made_up("dgkmnprst", 150, [4, 5]), random.Random(0)
    shapes = ["{0}a", "wa+{0}a", "bi+{0}a", "wa+bi+{0}a", "{0}athu={0}a+hu", "wa{0}athu=wa+{0}a+hu"]
    rows = [[dice.choice(shapes).format(dice.choice(hosts)) for _ in range(4)] for _ in range(200)]
    return learn([annotate(" ".join(row) + " ~.") for row in rows])


@pytest.fixture(scope="module")
def ideographs(annotate):
    """A treebank in which most words are new, so that only a lexicon tells where they end."""
    words = made_up([chr(code) for code in range(0x4E00, 0x4F00)], 4000, [2, 3])
    rows = [" ~".join(words[at : at + 10]) + " ~。" for at in range(0, 3000, 10)]
    return [annotate(row) for row in rows], words


def test_affixes_stack_and_respell_new_hosts(peeling):
    found = shown(peeling, "wabikrasta krastathu wabikrastathu KRASTATHU.")
    assert found == ["wa+bi+krasta|krasta+hu|wa+bi+krasta+hu|KRASTA+HU|."]


def test_a_clitic_fuses_with_a_consonant_that_it_was_never_met_on(annotate):
    stems = made_up("கசடதபற", 120, [3])
    rows = [f"{s}{c}ும்={s}{c}்+உம் {s}{c}் ~." for s, c in zip(stems, itertools.cycle("லளர"))]
    rows += [f"{stem}னாக={stem}ன்+ஆக ~." for stem in stems[:30]]
    random.Random(0).shuffle(rows)
    assert shown(learn(list(map(annotate, rows))), "மகனும் மகன்.")[0].startswith("மகன்+உம்|")


def test_two_clitics_under_a_written_stress(annotate):
    verbs = made_up("bcdfgp", 40, [3])
    pairs = zip(verbs, itertools.cycle(["se", "me", "te", "lo", "les"]))
    data = learn([annotate(f"Va {verb}ándo{c}={verb}ando+{c} ~.") for verb, c in pairs])
    found = shown(data, "Cómpramelo explicárselo caramelo cócteles.")[0].split("|")
    assert found[:2] == ["Compra+me+lo", "explicar+se+lo"]
    assert [token.count("+") < 2 for token in found[2:4]] == [True, True]


def test_words_of_several_syllables_in_a_treebank_that_spaces_its_punctuation(annotate):
    words, dice = ["học_sinh", "đi", "thành_phố", "và", "sinh_viên", "học"], random.Random(0)
    rows = [" ".join(dice.sample(words, 2)) + " , " + dice.choice(words) for _ in range(200)]
    data = learn([annotate(row.capitalize() + " .") for row in rows])
    assert shown(data, "Học sinh đi, thành\nphố. Và đi.") == [
        "Học sinh|đi|,|thành phố|.",
        "Và|đi|.",
    ]


def test_an_outside_lexicon_finds_new_words(ideographs):
    treebank, words = ideographs
    text, expected = "".join(words[3000:3030]), ["|".join(words[3000:3030])]
    assert shown(learn(treebank), text) != expected
    data = learn(treebank, words=set(words))
    assert shown(data, text) == expected


def test_a_lexicon_is_not_stored_for_a_script_with_spaces(treebank):
    assert not len(learn(treebank, words=["cat", "猫们"]).arrays["outside_keys"])


def test_the_best_paths_are_those_of_brute_force():
    reader, text = LetterReader({}), "abcabbcab"
    costs = {"a": 9, "b": 20, "ab": 12, "bc": 7, "abc": 30, "cab": 15, "bb": 3}
    keys, places = reader.spellings(list(costs)), np.arange(len(text))
    search = word_search.WordSearch(keys, np.array([*costs.values()], np.uint8), keys[:0], 3)
    rows = search.rows(reader.read(text).hashes, word_search.Units(places, places + 1, places < 0))

    def cost(cuts):
        words = [text[a:b] for a, b in itertools.pairwise([0, *cuts, len(text)])]
        return sum(costs.get(word, 40 if len(word) == 1 else 999) for word in words)

    inner = range(1, len(text))
    paths = [cuts for size in range(len(text)) for cuts in itertools.combinations(inner, size)]
    for place in inner:
        cut, uncut = (min((p for p in paths if (place in p) == w), key=cost) for w in (True, False))
        is_better = rows[word_search.MARGIN, place - 1] >= word_search.EVEN
        assert is_better == (cost(cut) <= cost(uncut))
        following = min([later for later in cut if later > place], default=len(text))
        assert rows[word_search.RIGHT + 1, place - 1] == following - place


def test_damaged_affixes_and_searches_are_refused_or_harmless(peeling, ideographs):
    noise, refused = np.random.default_rng(0), 0
    text = "wabikrastathu " + "".join(ideographs[1][:9])
    for data in peeling, learn(ideographs[0][:40], words=ideographs[1][:99]):
        for name, array in data.arrays.items():
            garbled = np.frombuffer(noise.bytes(array.nbytes), array.dtype)
            for spoiled in array[:0], array[1:], array[::-1], garbled:
                try:
                    tokenizer = Tokenizer(ModelData(data.arrays | {name: spoiled}, data.meta))
                except DamagedModel:
                    refused += 1
                    continue
                tokens = [token for s in tokenizer.split(text) for token in s.tokens]
                assert "".join(token.form for token in tokens) == text.replace(" ", "")
                assert all(token.words and all(token.words) for token in tokens)
    assert refused
    with pytest.raises(DamagedModel):
        Tokenizer(ModelData(peeling.arrays, peeling.meta | {"longest_word": 1000}))


@pytest.mark.parametrize(
    ("language", "words", "sentences"), [("vi", 88, 95), ("ta", 93.5, 90), ("th", 89, 25)]
)
def test_real_treebanks(shared, language, words, sentences):
    udeval = pytest.importorskip("udtools.udeval")
    pytest.importorskip("ufal.udpipe")
    folder = shared / "data/ud-more" / language
    if not folder.exists():
        pytest.skip(f"needs {folder}")
    from benchmarks.tokenizer import for_scorer, raw_text

    train, dev = (list(read_sentences(folder / f"{name}.conllu")) for name in ("train", "dev"))
    output = b"".join(Tokenizer(learn(train[50:], train[:50])).conllu([raw_text(dev)]))
    gold = (folder / "dev.conllu").read_text("utf-8")
    scores = udeval.evaluate(for_scorer(gold), for_scorer(output.decode()))
    assert 100 * scores["Words"].f1 > words
    assert 100 * scores["Sentences"].f1 > sentences
