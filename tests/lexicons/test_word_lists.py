import sys
from types import SimpleNamespace

import pytest

from lemjoint.base.errors import LemjointError
from lemjoint.lexicons.word_lists import read_word_list


@pytest.fixture
def read(tmp_path):
    def read(content, min_count=5):
        (tmp_path / "words.txt").write_text(content, "utf-8")
        return read_word_list(tmp_path / "words.txt", min_count)

    return read


def test_a_list_without_counts_is_kept_whole_and_as_written(read):
    assert read("London\nha\u0301z\n\nNew York\n") == {"London": 1, "ház": 1, "New York": 1}
    assert read("2\nLondon/M\nház\n") == {"London": 1, "ház": 1}
    assert read("") == {}


def test_counts_are_summed_before_the_threshold(read):
    content = "word\tcount\nház\t3\nha\u0301z\t2\nHáz\t4\n#\t9.5\n"
    assert read(content) == {"ház": 5, "#": 9.5}


@pytest.mark.parametrize("line", ["b\tmany", "b\t-1", "b\tnan", "b", "b\t1\t2", "b\t1 20"])
def test_a_bad_count_gets_its_line(read, line):
    with pytest.raises(LemjointError, match=":2: expected word<TAB>count"):
        read(f"a\t7\n{line}\n")


@pytest.mark.parametrize("sign", " \xa0\u202f\u2009,.'’_٬")
def test_thousands_may_have_any_usual_separator(read, sign):
    content = f"a\t12{sign}000\nb\t1{sign}500\nc\t300\n"
    assert read(content) == {"a": 12_000, "b": 1_500, "c": 300}
    assert read(f"a\t1{sign}234{sign}567\nb\t1{sign}500\n") == {"a": 1_234_567, "b": 1_500}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["7", "6.125", "0.5"], [7, 6.125, 0.5]),
        (["7", "6,125", "0,5"], [7, 6.125, 0.5]),
        (["6.125", "5.300"], [6.125, 5.3]),
        (["1,234.5", "2,000", "6.125"], [1234.5, 2000, 6.125]),
        (["1.234,5", "2.000", "6,125"], [1234.5, 2000, 6.125]),
        (["1,20,000", "1.2E+03"], [120_000, 1200]),
    ],
)
def test_the_other_counts_show_whether_a_sign_starts_a_fraction(read, cells, expected):
    content = "".join(f"w{at}\t{cell}\n" for at, cell in enumerate(cells))
    assert list(read(content, 0).values()) == expected


@pytest.mark.parametrize("others", ["c\t12000", "c\t0.5\nd\t1.000.000"])
def test_a_count_that_the_others_leave_in_doubt_gets_its_line(read, others):
    with pytest.raises(LemjointError, match=r":2: 1.200 may be a fraction, or have thousands"):
        read(f"a\t7\nb\t1.200\n{others}\n")


def test_counts_after_a_space_are_not_taken_for_words(read):
    with pytest.raises(LemjointError, match="without tabs"):
        read("the 900\nof 400\n")


def test_wordfreq_counts_per_billion(monkeypatch):
    wordfreq = SimpleNamespace(
        available_languages=lambda: {"hu": ""},
        get_frequency_dict=lambda language: {"ház": 2e-4, "házacska": 1e-8},
    )
    monkeypatch.setitem(sys.modules, "wordfreq", wordfreq)
    assert read_word_list("wordfreq:hu", 50) == {"ház": pytest.approx(200_000)}
    with pytest.raises(LemjointError, match="no list for 'la'; it has hu"):
        read_word_list("wordfreq:la", 50)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(LemjointError, match=r"install .\.\[wordfreq\]"):
        read_word_list("wordfreq:hu", 5)
