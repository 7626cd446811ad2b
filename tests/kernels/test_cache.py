"""The cache is only a cache: whatever is wrong with it is a miss. No stranger can fill it."""

import os

import pytest

from lemjoint.base.errors import LemjointError
from lemjoint.kernels import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LEMJOINT_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_places", lambda: [tmp_path / "lemjoint"])
    monkeypatch.setattr(cache, "_used", {})
    cache.write("first", b"machine code")
    return tmp_path / "lemjoint"


@pytest.mark.parametrize("kept_bytes", [0, 20, 40])
def test_a_damaged_file_is_a_miss_and_is_written_anew(folder, kept_bytes):
    (folder / "first").write_bytes((folder / "first").read_bytes()[:kept_bytes])
    assert cache.read("first") is None
    cache.write("first", b"new code")
    assert cache.read("first") == b"new code"


def test_one_kernels_file_does_not_pass_for_anothers(folder):
    (folder / "first").rename(folder / "second")
    assert cache.read("second") is None


def test_a_file_that_cannot_be_read_or_replaced_is_passed_over(folder):
    # Permissions do not bind root, but a folder in a file's place does.
    (folder / "second").mkdir()
    cache.write("second", b"machine code")
    assert cache.read("second") is None and len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("name", [".", "first"])
@pytest.mark.parametrize("bit", [0o020, 0o002])
def test_what_others_could_have_written_is_not_run(folder, name, bit):
    assert cache.read("first") == b"machine code"
    (folder / name).chmod((folder / name).stat().st_mode | bit)
    assert cache.read("first") is None


@pytest.mark.skipif(os.getuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("name", [".", "first"])
def test_a_strangers_file_is_not_run(folder, name):
    os.chown(folder / name, 54321, -1)
    assert cache.read("first") is None


def test_what_is_shared_can_be_read_by_all_and_written_by_one(folder):
    folder.chmod(0o700)
    assert cache.share() == folder
    assert [path.stat().st_mode & 0o777 for path in (folder, folder / "first")] == [0o755, 0o644]


def test_a_folder_that_others_can_write_is_not_shared(folder):
    folder.chmod(0o777)
    with pytest.raises(LemjointError, match="LEMJOINT_CACHE_DIR"):
        cache.share()
