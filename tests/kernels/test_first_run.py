import os
import shutil
import subprocess
import sys

from support.commands import ROOT

CODE = """
import lemjoint
from lemjoint.kernels.hashing import hashes_of
from lemjoint.kernels.strings import encode
print(lemjoint.__file__, hashes_of(encode(["geese"])))
"""


def test_two_first_runs_at_once_from_a_read_only_install_with_no_home(tmp_path):
    install = tmp_path / "install"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "lemjoint", install / "lemjoint", ignore=skipped)
    files = sorted(install.rglob("*"))
    env = {k: v for k, v in os.environ.items() if not k.endswith(("_CACHE_DIR", "_CACHE_HOME"))}
    env |= {"HOME": os.devnull, "TMPDIR": str(tmp_path)}

    def start():
        pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
        return subprocess.Popen([sys.executable, "-Bc", CODE], cwd=install, env=env, **pipes)

    first, second = [process.communicate() for process in (start(), start())]
    later = start().communicate()
    assert first[0] == second[0] == later[0] and later[0].startswith(bytes(install))
    assert b"Compiling" in first[1] + second[1] and later[1] == b""
    # Permissions do not bind root, so the test is that nothing was written there.
    assert sorted(install.rglob("*")) == files
