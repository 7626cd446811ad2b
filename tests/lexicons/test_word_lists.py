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


@pytest.mark.parametrize("line", ["b\tmany", "b\t-1", "b\tnan", "b", "b\t1\t2", "b\t1,200"])
def test_a_bad_count_gets_its_line(read, line):
    with pytest.raises(LemjointError, match=":2: expected word<TAB>count"):
        read(f"a\t7\n{line}\n")


def test_a_point_between_thousands_is_not_read_as_a_fraction(read):
    with pytest.raises(LemjointError, match=r":2: .*thousands"):
        read("a\t7\nb\t1.200\n")
    assert read("a\t7\nb\t6.125\nc\t0.5\n") == {"a": 7, "b": 6.125}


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
