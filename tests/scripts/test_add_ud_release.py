import shutil
import subprocess
import sys

from support.commands import DEV, ROOT, TRAIN

from lemjoint.corpus.ud.catalogue import TREEBANKS, blob_id, read_table

README = """# A treebank
=== Machine-readable metadata ===
License: CC BY 4.0
Includes text: yes
Genre: fiction  news
Lemmas: manual native
Features: automatic
"""


def test_a_release_is_read_from_its_tag_and_a_missing_one_changes_nothing(tmp_path):
    repository = tmp_path / "UD_Breton-KEB"
    repository.mkdir()
    (repository / "README.md").write_text(README)
    shutil.copy(TRAIN, repository / "br_keb-ud-train.conllu")
    shutil.copy(DEV, repository / "br_keb-ud-test.conllu")
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in "init", "add .", "commit -m release", "tag -a -m release r2.19":
        subprocess.run([*git, *step.split()], check=True, capture_output=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()

    table = shutil.copy(TREEBANKS, tmp_path / "treebanks.tsv")
    script = sys.executable, ROOT / "scripts/add_ud_release.py", "2.19", "Breton-KEB", "Tamil-TTB"
    flags = "--remote", tmp_path.as_uri(), "--catalogue", table
    done = subprocess.run([*script, *flags], capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.startswith("Tamil-TTB is left as it was")
    rows = read_table(table)
    (new,) = [row for row in rows if row["treebank"] == "Breton-KEB"]
    assert [row for row in rows if row is not new] == read_table(TREEBANKS)
    test, train = blob_id(DEV.read_bytes()), blob_id(TRAIN.read_bytes())
    assert list(new.values()) == [
        *("Breton-KEB", "br_keb", "2.19", commit, "CC BY 4.0", "manual native", "automatic"),
        *("yes", "fiction news", "422"),
        f"br_keb-ud-test.conllu={test} br_keb-ud-train.conllu={train}",
    ]
