"""Hunspell's affix rules, against the program itself."""

import importlib
import itertools
import random
import shutil
import unicodedata

import pytest
from support.lexicons import AFFIXES, WORDS, alphabet, lemmas, lexicon_of, said

from lemjoint import LemjointError
from lemjoint.corpus.affix_files import find_files
from lemjoint.corpus.annotated import read_corpus
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
from lemjoint.lexicons.listing import fold_words
from lemjoint.lexicons.lookup import look_up
from lemjoint.lexicons.readings import COMPOUND, DERIVED, PREFIXED, SWAPPED
from lemjoint.lexicons.word_lists import read_word_list

# The least share of words, in percent, that must have the same stems. docs/benchmarks.md says why
# the rest differ.
AGREEMENT = {"hu": 97, "cs": 99.5, "de": 95, "ru": 99.5, "es": 99.5, "tr": 92, "en": 99.5}


@pytest.fixture
def dictionary(write):
    def read(affixes, words, pairs=()):
        write("x.aff", affixes)
        return lexicon_of(write("x.dic", words), pairs)

    return read


@pytest.fixture
def benchmark():
    if not shutil.which("hunspell"):
        pytest.skip("needs the hunspell program")
    return importlib.import_module("benchmarks.hunspell")


@pytest.mark.parametrize("language", AGREEMENT)
def test_debians_dictionaries_give_the_stems_that_hunspell_gives(language, benchmark, shared):
    name = benchmark.DICTIONARIES[language]
    try:
        find_files(name)
    except LemjointError:
        pytest.skip(f"needs the Hunspell dictionary {name}")
    found = benchmark.compare(name, shared / "data/ud" / language / "dev.conllu", 2)
    assert found.words > 300
    assert found.same_stems >= AGREEMENT[language]


@pytest.mark.parametrize("seed", range(6))
def test_random_rules_give_the_stems_that_hunspell_gives(seed, benchmark, write):
    draw, lines = random.Random(seed), ["SET UTF-8"]

    def letters(*lengths):
        return "".join(draw.choices("abc", k=draw.choice(lengths)))

    for kind, flag, follows in ("PFX", "P", ""), ("SFX", "A", "/B"), ("SFX", "B", ""):
        lines.append(f"{kind} {flag} Y 4")
        for _ in range(4):
            strip = letters(0, 0, 1)
            condition = strip or draw.choice([".", "[ab]", "[^a]", "a[bc]"])
            affix = letters(1, 2) + draw.choice(["", follows])
            lines.append(f"{kind} {flag} {strip or 0} {affix} {condition}")
    stems = [f"{letters(2, 3)}/{''.join(draw.sample('PAB', 2))}" for _ in range(8)]
    write("x.aff", "\n".join(lines) + "\n")
    name = str(write("x.dic", "\n".join(["8", *stems, ""])).with_suffix(""))
    words = ["".join(w) for n in range(2, 7) for w in itertools.product("abc", repeat=n)]
    ours, theirs = (
        benchmark.our_analyses(name, words).stems,
        benchmark.their_analyses(name, words).stems,
    )
    assert sum(map(bool, ours.values())) > 15
    assert [word for word in words if ours[word] != theirs[word]] == []


@pytest.mark.parametrize(
    ("header", "inner", "outer", "both"),
    [
        ("", "A", "B", "AB"),
        ("FLAG long\n", "Aa", "Ab", "AaAb"),
        ("FLAG num\n", "0", "65000", "0,65000"),
        ("FLAG UTF-8\n", "ж", "ö", "жö"),
    ],
)
@pytest.mark.parametrize("aliased", [False, True])
def test_each_syntax_of_flags(header, inner, outer, both, aliased, dictionary):
    aliases = f"AF 2\nAF {both} # 1\nAF {outer}\n" * aliased
    both, follows = ("1", "2") if aliased else (both, outer)
    rules = f"SFX {inner} Y 1\nSFX {inner} 0 er/{follows} .\nSFX {outer} Y 1\nSFX {outer} 0 s .\n"
    lexicon = dictionary(f"SET UTF-8\n{header}{aliases}{rules}", f"2\nwork/{both}\nrest\n")
    assert [lemmas(lexicon, form) for form in ("works", "worker", "workers")] == [{"work"}] * 3
    assert lemmas(lexicon, "workers", variant=DERIVED) == {"worker"}
    assert not lemmas(lexicon, "rests") | lemmas(lexicon, "workser")


def test_special_flags(dictionary):
    affixes = (
        "NEEDAFFIX n\nFORBIDDENWORD f\nONLYINCOMPOUND o\nCIRCUMFIX c\n"
        "SFX S Y 1\nSFX S 0 s .\nSFX T Y 1\nSFX T 0 t/cG .\nPFX G Y 1\nPFX G 0 ge/c .\n"
    )
    lexicon = dictionary(affixes, "6\nscissor/nS\nsheep/S\nsheeps/f\nmach/T\nfold/o\ncat/S\n")
    right = {"scissors", "sheep", "gemacht", "cats"}
    wrong = {"scissor", "sheeps", "macht", "gemach", "fold"}
    assert {form for form in right | wrong if lemmas(lexicon, form)} == right
    assert lemmas(lexicon, "sheepfold", COMPOUND) == {"sheepfold"}


def test_fields_give_stems_and_grammemes(dictionary):
    affixes = "AM 2\nAM st:mouse po:noun is:PL al:x\nAM is:GEN\nSFX G Y 1\nSFX G 0 's . 2\n"
    lexicon = dictionary(affixes, "3\nmice/G\t1\nwent st:go po:verb\nkm\\/h\n")
    assert said(lexicon, "mice's") == {"mouse po:noun is:PL is:GEN"}
    assert said(lexicon, "Went") == {"go po:verb"}
    assert lemmas(lexicon, "km/h") == {"km/h"}


def test_prefixes_compounds_and_swapped_letters(dictionary):
    lexicon = dictionary(AFFIXES, WORDS, [("vvalks", "wvalk"), ("valked", "walk")])
    assert lemmas(lexicon, "unlocked") == {"lock"}
    assert lemmas(lexicon, "unlocked", variant=PREFIXED) == {"unlock"}
    assert lemmas(lexicon, "horsetomatoes", COMPOUND) == {"horsetomato"}
    assert lemmas(lexicon, "x-tomatoes", COMPOUND) == {"x-tomato"}
    assert lemmas(lexicon, "valks", SWAPPED) == {"walk"}
    assert said(lexicon, "xyztomatoes") == said(lexicon, "tomatos") == {"not listed"}


def test_a_compound_has_many_parts_only_where_the_dictionary_joins_all_its_words(dictionary):
    affixes = "COMPOUNDFLAG Z\nCOMPOUNDMIN 2\nSFX S Y 1\nSFX S 0 s .\n"
    free = dictionary(affixes, "4\nox/Z\ncart/Z\nwheel/ZS\na/Z\n")
    assert lemmas(free, "oxcartwheels", COMPOUND) == {"oxcartwheel"}
    assert said(free, "oxacartwheels") == said(free, "elkcartwheels") == {"not listed"}
    choosy = dictionary(affixes, "3\nox\ncart/Z\nwheel/ZS\n")
    assert lemmas(choosy, "cartwheels", COMPOUND) == {"cartwheel"}
    assert said(choosy, "oxcartwheels") == {"not listed"}


def test_code_pages_line_ends_and_conversions(dictionary):
    affixes = "SET KOI8-R\r\nIGNORE ъ\r\nICONV 1\r\nICONV ё е\r\nSFX A Y 1\r\nSFX A а ы а\r\n"
    lexicon = dictionary(affixes.encode("koi8-r"), "1\r\nбереза/A\r\n".encode("koi8-r"))
    assert lemmas(lexicon, "Берёзыъ") == {"береза"}


def test_several_letters_are_converted_and_come_back_in_the_lemma(dictionary):
    conversions = "ICONV 3\nICONV ij ĳ\nICONV IJ Ĳ\nICONV ’ '\nOCONV 2\nOCONV ĳ ij\nOCONV ' ’\n"
    rules = "SFX E Y 2\nSFX E 0 en ĳ\nSFX E ĳf ĳven ĳf\n"
    lexicon = dictionary(f"SET UTF-8\n{conversions}{rules}", "5\nzĳn\nrĳ/E\nlĳf/E\nĲssel\nzo'n\n")
    expected = {"zijn": "zijn", "zĳn": "zijn", "Rijen": "rij", "lijven": "lijf", "zo’n": "zo'n"}
    for form, lemma in (expected | {"IJssel": "ijssel"}).items():
        assert lemmas(lexicon, form) == {lemma}
    assert lemmas(lexicon, "ijsselrijen", COMPOUND) == {"ijsselrij"}
    readings = look_up(lexicon, fold_words(alphabet(), ["lijven"]))
    assert readings.records["key"].tolist() == hashes_of(encode(["lijf"])).tolist()


def test_the_longest_conversion_wins(dictionary):
    affixes = "SET UTF-8\nICONV 3\nICONV s z\nICONV sch ʃ\nICONV sc k\n"
    lexicon = dictionary(affixes, "1\nʃakaz\n")
    assert lemmas(lexicon, "schascas") == {"ʃakaz"}


def test_korean_rules_work_on_the_letters_of_syllables(dictionary):
    def letters(text):
        return unicodedata.normalize("NFD", text)

    syllables = "가간갑니다"
    lines = ["SET UTF-8", "ICONV 5", *(f"ICONV {one} {letters(one)}" for one in syllables)]
    lines += ["OCONV 5", *(f"OCONV {letters(one)} {one}" for one in syllables)]
    # Each suffix starts with the last consonant of a syllable.
    lines += ["SFX A Y 2", letters("SFX A 다 \u11ab 다"), letters("SFX A 다 \u11b8니다 다")]
    lexicon = dictionary("\n".join(lines), letters("1\n가다/A\n"))
    assert [lemmas(lexicon, form) for form in ("가다", "간", "갑니다")] == [{"가다"}] * 3
    assert not lemmas(lexicon, "갑")


@pytest.mark.parametrize(
    ("affixes", "words", "message"),
    [
        ("SET ISCII-DEVANAGARI\n", "1\na\n", r"x\.aff:1: .*code page.*convert"),
        ("SET UTF-8\n", b"1\nok\ncaf\xe9\n", r"x\.dic:3: .*not valid UTF-8"),
        ("\nFLAG short\n", "1\na\n", r"x\.aff:2: FLAG must be"),
        ("SFX A\n", "1\na\n", r"x\.aff:1: SFX needs"),
        ("", "0\n", "has no words"),
    ],
)
def test_a_faulty_dictionary_is_refused_with_the_cause(affixes, words, message, dictionary):
    with pytest.raises(LemjointError, match=message):
        dictionary(affixes, words)


def test_a_name_is_sought_in_dicpath(write, tmp_path, monkeypatch):
    write("xx_YY.aff", AFFIXES), write("xx_YY.dic", WORDS), write("xx_ZZ.dic", WORDS)
    monkeypatch.setenv("DICPATH", str(tmp_path))
    assert lemmas(lexicon_of("hunspell:xx_YY"), "tomatoes") == {"tomato"}
    with pytest.raises(LemjointError, match=r"no such dictionary.*choose from xx_YY"):
        lexicon_of("hunspell:xx")
    with pytest.raises(LemjointError, match=r"xx_ZZ\.aff, must lie beside it"):
        lexicon_of("hunspell:xx_ZZ")


def test_a_forbidden_word_is_no_word_of_a_list(write):
    write("x.aff", "FLAG long\nFORBIDDENWORD !!\n")
    path = write("x.dic", "3\nsheep/Aa\nsheeps/Aa!!\nwow/a!!b\n")
    assert list(read_word_list(path, 0)) == ["sheep", "wow"]
    assert [sentence.forms for sentence in read_corpus(path).sentences] == [["sheep"], ["wow"]]
