import json
import pickle
import shutil

import numpy as np
import pytest
import safetensors
import safetensors.numpy
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as np_st
from support.commands import TRAIN

import lemjoint
from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.model_data import ModelData
from lemjoint.store import container, home
from lemjoint.store.known import KnownForms, pack_forms
from lemjoint.training.run import Run

DTYPES = st.sampled_from(["?", "i1", "u1", "<i2", "<i4", "<u8", "<f2", "<f4", "<f8"])
ARRAYS = np_st.arrays(DTYPES, np_st.array_shapes(min_dims=0, min_side=0, max_side=3))
SMALL = container.encode(ModelData({"a": np.arange(6), "b/c": np.ones((2, 2), "f4")}, {"k": "é"}))


@given(st.dictionaries(st.text("ab/é", min_size=1), ARRAYS), st.integers(0, 2**127))
def test_arrays_and_metadata_come_back(arrays, number):
    arrays = {name: array.T for name, array in arrays.items()}
    data = container.decode(container.encode(ModelData(arrays, {"n": number})), "m")
    assert data.meta == {"n": number} and data.arrays.keys() == arrays.keys()
    for name, array in arrays.items():
        np.testing.assert_array_equal(data.arrays[name], array, strict=True)


@given(st.dictionaries(st.text("ab/é", min_size=1), ARRAYS))
def test_the_bytes_are_those_that_the_safetensors_library_writes(arrays):
    file = container.encode(ModelData(arrays, {"k": "é\n\x01"}))
    header = json.loads(file[8 : 8 + int.from_bytes(file[:8], "little")])
    assert file == safetensors.numpy.save(arrays, header["__metadata__"])


def test_the_safetensors_library_opens_a_model(tiny):
    with safetensors.safe_open(tiny / "model.lemjoint", "numpy") as file:
        envelope = json.loads(file.metadata()["lemjoint"])
        assert file.get_tensor("method/weights").dtype == np.float16
    assert envelope["format_version"] == 4
    assert envelope["content"]["header"]["training_data"]["words"] == 422


def test_every_truncation_is_called_one():
    for size in range(len(SMALL)):
        with pytest.raises(DamagedModel, match=r"^m: the model is truncated"):
            container.decode(SMALL[:size], "m")


def test_every_flipped_bit_is_caught_and_called_corruption():
    version = SMALL.index(b'format_version\\":') + len(b'format_version\\":')
    for at in range(len(SMALL)):
        for bit in range(8):
            flipped = SMALL[:at] + bytes([SMALL[at] ^ 1 << bit]) + SMALL[at + 1 :]
            with pytest.raises(LemjointError, match="corrupted" if at != version else "m: "):
                container.decode(flipped, "m")


def test_a_newer_format_or_method(tiny, write):
    newer = SMALL.replace(b'format_version\\":4', b'format_version\\":5')
    with pytest.raises(LemjointError, match=r"newer format \(version 5.*upgrade"):
        lemjoint.load(write("m", newer))
    whole = container.read(tiny / "model.lemjoint")
    whole.meta["header"]["method"] = "os.system"
    with pytest.raises(LemjointError, match="newer release"):
        lemjoint.load(write("m", container.encode(whole)))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (safetensors.numpy.save({"a": np.ones(2)}, {"format": "pt"}), "another program"),
        (pickle.dumps({"weights": [1.0] * 50}), "made by `lemjoint train`"),
        (TRAIN.read_bytes(), "looks like CoNLL-U"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
    ids=["safetensors", "pickle", "conllu", "lfs"],
)
def test_a_foreign_file(cli, write, content, kind):
    message = cli("info", write("m", content), status=2).err
    assert "m: not a lemjoint model" in message and kind in message


def test_a_checkpoint_is_not_a_model(tmp_path):
    Run(tmp_path).record({}, ModelData(meta={"epoch": 1}), None)
    with pytest.raises(LemjointError, match="training checkpoint; name its folder"):
        lemjoint.load(tmp_path / "checkpoint.safetensors")


@given(st.data())
def test_a_valid_checksum_over_wrong_contents_works_or_is_named(tiny, tmp_path_factory, data):
    whole = container.read(tiny / "model.lemjoint")
    table = data.draw(st.sampled_from([whole.arrays, whole.meta, whole.meta["header"]]))
    key = data.draw(st.sampled_from(sorted(table)))
    del table[key]
    if data.draw(st.booleans()):
        values = st.sampled_from([None, 1, "x", [], {}])
        table[key] = data.draw(ARRAYS if table is whole.arrays else values)
    path = tmp_path_factory.getbasetemp() / "wrong.lemjoint"
    path.write_bytes(container.encode(whole))
    try:
        ((word,),) = lemjoint.load(path).tag("geese")
    except LemjointError as error:
        assert str(error).startswith(f"{path}: ")
    else:
        assert word.lemma in ("goose", "geese")


@given(st.sets(st.text("abé !İ😀", min_size=1, max_size=6), max_size=400), st.text("abé !İ"))
def test_known_forms_are_exact(forms, probe):
    forms |= {"x" * 200, "x" * 201, *(f"a{number}" for number in range(300))}
    known = KnownForms(pack_forms(forms))
    assert all(form in known and form.upper() in known for form in forms)
    lowered = {form.replace("İ", "i") for form in forms}
    assert (probe in known) == (probe.replace("İ", "i") in lowered)


def test_a_path_that_holds_a_model_wins_over_a_shipped_name(tiny, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(home, "shipped", lambda *_: {"en": tiny / "best.lemjoint"})
    (tmp_path / "en").mkdir()
    assert lemjoint.load("en").info()["precision"] == "full"
    shutil.copy(tiny / "model.lemjoint", tmp_path / "en")
    assert lemjoint.load("en").info()["precision"] == "compact"
    with pytest.raises(LemjointError, match=r"^mine: no such model.*: en"):
        lemjoint.load("mine")
