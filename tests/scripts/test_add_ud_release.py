import shutil
import subprocess
import sys

import pytest
from support.commands import DEV, ROOT, TRAIN, sentence

from lemjoint.corpus.ud.catalogue import TREEBANKS, blob_id, read_table

README = """# A treebank
=== Machine-readable metadata ===
License: CC BY 4.0
Includes text: yes
Genre: fiction  news
Lemmas: manual native
Features: automatic
"""


def released(repository, files):
    repository.mkdir()
    for name, text in files.items():
        (repository / name).write_bytes(text.encode())
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in "init", "add .", "commit -m release", "tag -a -m release r2.19":
        subprocess.run([*git, *step.split()], check=True, capture_output=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def add(folder, *names):
    table = shutil.copy(TREEBANKS, folder / "treebanks.tsv")
    script = sys.executable, ROOT / "scripts/add_ud_release.py", "2.19", *names
    flags = "--remote", folder.as_uri(), "--catalogue", table
    return subprocess.run([*script, *flags], capture_output=True, text=True), read_table(table)


def test_a_release_is_read_from_its_tag_and_a_missing_one_changes_nothing(tmp_path):
    files = {"br_keb-ud-train.conllu": TRAIN, "br_keb-ud-test.conllu": DEV}
    texts = {name: path.read_text("utf-8") for name, path in files.items()}
    commit = released(tmp_path / "UD_Breton-KEB", {"README.md": README, **texts})
    done, rows = add(tmp_path, "Breton-KEB", "Tamil-TTB")
    assert done.returncode == 1 and done.stderr.startswith("Tamil-TTB is left as it was")
    (new,) = [row for row in rows if row["treebank"] == "Breton-KEB"]
    assert [row for row in rows if row is not new] == read_table(TREEBANKS)
    test, train = blob_id(DEV.read_bytes()), blob_id(TRAIN.read_bytes())
    assert list(new.values()) == [
        *("Breton-KEB", "br_keb", "2.19", commit, "CC BY 4.0", "manual native", "automatic"),
        *("yes", "fiction news", "422"),
        f"br_keb-ud-test.conllu={test} br_keb-ud-train.conllu={train}",
    ]


@pytest.mark.parametrize(
    ("stated", "licence"),
    [
        ("by-nc-sa/3.0", "CC BY-NC-SA 3.0"),
        ("by-sa/3.0", "CC BY-SA 3.0"),
        ("by/4.0", "CC BY-SA 4.0"),
    ],
)
def test_the_licence_file_and_the_data_overrule_the_readme(tmp_path, stated, licence):
    files = {
        "README.md": README.replace("BY", "BY-SA").replace("automatic", "not available"),
        "LICENSE.txt": f"See http://creativecommons.org/licenses/{stated}/legalcode",
        "egy_pc-ud-train.conllu": sentence(("ox", "_", "NOUN", "Number=Sing"), (".", ".", "PUNCT")),
    }
    released(tmp_path / "UD_Egyptian-PC", files)
    (row,) = [row for row in add(tmp_path, "Egyptian-UJaen")[1] if row["release"] == "2.19"]
    found = [row[key] for key in ("code", "licence", "lemmas", "features")]
    assert found == ["egy_ujaen", licence, "not available", "of unknown origin"]
