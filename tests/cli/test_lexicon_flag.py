from support.commands import TRAIN

import lemjoint


def test_each_lexicon_reaches_the_model(cli, write, tmp_path):
    sources = [str(write(name, "ox\toxen\nmouse\tmice\n")) for name in ("a.tsv", "b.tsv")]
    flags = [f"--lexicon={source}" for source in sources]
    cli("train", TRAIN, *flags, "--set", "epochs=1", "-o", tmp_path / "run")
    assert lemjoint.load(tmp_path / "run").info()["settings"]["lexicons"] == sources
