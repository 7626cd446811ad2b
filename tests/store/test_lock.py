import sys
from types import SimpleNamespace

import pytest

from lemjoint import LemjointError
from lemjoint.store import lock

fcntl = pytest.importorskip("fcntl", reason="stands in for Windows' locks too")


def locking(descriptor, mode, size):
    """As Windows' `msvcrt.locking`, which reports a held lock as EACCES."""
    try:
        fcntl.flock(descriptor, mode)
    except BlockingIOError:
        raise PermissionError from None


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_folder_has_one_holder_at_a_time(tmp_path, monkeypatch, platform):
    msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=fcntl.LOCK_EX | fcntl.LOCK_NB)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(lock, "sys", SimpleNamespace(platform=platform))
    for _again in range(2):
        refused = pytest.raises(LemjointError, match="another process")
        with lock.locked(tmp_path), refused, lock.locked(tmp_path):
            pass
    assert (tmp_path / ".lock").exists() == (platform == "win32")
