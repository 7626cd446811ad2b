"""The cache is only a cache: whatever is wrong with it, a kernel gives its answer."""

import pytest
from numba.core.caching import FunctionCache

from lemjoint.kernels import compiled


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "cache_folder", lambda module: str(tmp_path / "cache"))
    return tmp_path / "cache"


def answer_and_hits():
    function = compiled.kernel(double)
    return function(21), len(function.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept_bytes", [0, 40])
def test_a_damaged_file_is_written_anew(folder, suffix, kept_bytes):
    answer_and_hits()
    (file,) = folder.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept_bytes])
    assert [answer_and_hits(), answer_and_hits()] == [(42, 0), (42, 1)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_cannot_be_read_or_replaced_is_passed_over(folder, suffix):
    answer_and_hits()
    (file,) = folder.rglob(f"*.{suffix}")
    # Permissions do not bind root, but a folder in a file's place does.
    file.unlink()
    file.mkdir()
    assert answer_and_hits() == (42, 0)


def test_without_its_folder_nothing_is_cached_beside_the_source(folder):
    folder.touch()
    assert [answer_and_hits(), answer_and_hits()] == [(42, 0), (42, 0)]


def test_the_cache_works_without_numbas_private_names(folder, monkeypatch):
    answer_and_hits()
    private = FunctionCache._load_overload
    monkeypatch.setattr(FunctionCache, "load_overload", private)
    monkeypatch.delattr("numba.core.caching.Cache._load_overload")
    assert answer_and_hits() == (42, 1)
