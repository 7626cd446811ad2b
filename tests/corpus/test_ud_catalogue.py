import json
import re
import subprocess
from pathlib import Path

import pytest

from lemjoint import LemjointError
from lemjoint.corpus.ud import catalogue
from lemjoint.corpus.ud.companions import COMPANIONS, companions
from lemjoint.lexicons.sources import files_of
from lemjoint.store import treebanks

NOTES = {row["code"]: row["note"].strip("-") for row in catalogue.read_table(catalogue.LANGUAGES)}


@pytest.mark.parametrize(
    ("name", "code", "treebank"),
    [
        ("de", "de", "German-HDT"),
        ("deu", "de", "German-HDT"),
        ("ger", "de", "German-HDT"),
        ("nob", "no", "Norwegian-Bokmaal"),
        ("nno", "nn", "Norwegian-Nynorsk"),
        ("snd", "sd", "Sindhi-Isra"),
        ("GERMAN", "de", "German-HDT"),
        ("German-GSD", "de", "German-GSD"),
        ("UD_German-GSD", "de", "German-GSD"),
        ("ud:german-gsd", "de", "German-GSD"),
        ("de_gsd", "de", "German-GSD"),
        ("Ancient Greek", "grc", "Ancient_Greek-Perseus"),
        ("Latin", "la", "Latin-Perseus"),
        ("Egyptian-PC", "egy", "Egyptian-UJaen"),
        ("Norwegian", "no", "Norwegian-Bokmaal"),
        ("nb", "no", "Norwegian-Bokmaal"),
        ("Norwegian-Nynorsk", "nn", "Norwegian-Nynorsk"),
        ("Sindhi", "sd", "Sindhi-Isra"),
    ],
)
def test_a_language_or_treebank_has_several_names(name, code, treebank):
    found = catalogue.find(name)
    assert (catalogue.language_of(found).code, catalogue.treebank_of(found).name) == (
        code,
        treebank,
    )


@pytest.mark.parametrize(
    ("name", "nearest"),
    [
        ("Germn", "German (de)"),
        ("German-GDS", "German-GSD"),
        ("ud:Hungarian-X", "Hungarian-Szeged"),
    ],
)
def test_a_wrong_name_gets_the_nearest(name, nearest):
    with pytest.raises(LemjointError) as error:
        catalogue.find(name)
    assert f"the nearest are {nearest}" in str(error.value)


def test_each_language_has_its_codes_of_three_letters():
    standard = Path("/usr/share/iso-codes/json/iso_639-3.json")
    if not standard.exists():
        pytest.skip("needs Debian's iso-codes")
    ours = {one.code.partition("_")[0] for one in catalogue.treebanks().values()} | {"nn"}
    for row in json.loads(standard.read_bytes())["639-3"]:
        if row.get("alpha_2") in ours:
            for code in row["alpha_3"], row.get("bibliographic", row["alpha_3"]):
                assert catalogue.language_of(catalogue.find(code)).code == row["alpha_2"]


def test_each_language_with_enough_data_has_a_row():
    large = {one.language_name for one in catalogue.treebanks().values() if one.train_words > 5000}
    assert {one.treebank.language_name for one in catalogue.languages().values()} == large


@pytest.mark.parametrize("language", catalogue.languages().values(), ids=lambda one: one.code)
def test_a_default_that_another_treebank_beats_says_why(language):
    def merits(one):
        columns = one.lemmas, one.features
        present, by_hand = "not available" not in columns, "automatic" not in columns
        return present, by_hand, not one.is_non_commercial

    rivals = [one for one in catalogue.relatives(language.treebank) if one.train_words > 5000]
    assert merits(language.treebank) == max(map(merits, rivals)) or NOTES[language.code]


def test_a_note_calls_free_only_what_is():
    claims = [
        (f"{language.treebank.name.partition('-')[0]}-{name}", claim)
        for language in catalogue.languages().values()
        for name, claim in re.findall(r"(\w+) is (free|non-commercial)", NOTES[language.code])
        if name != "licence"
    ]
    wrong = [n for n, said in claims if catalogue.find(n).is_non_commercial == (said == "free")]
    assert len(claims) > 3 and not wrong


@pytest.mark.parametrize(
    ("code", "used"),
    [
        ("tr", ["Penn", "Kenet", "BOUN", "FrameNet"]),
        ("la", ["PROIEL"]),
        ("fr", ["ParisStories", "Rhapsodie"]),
        ("ru", ["GSD", "Poetry"]),
        ("is", ["Modern"]),
        *((code, []) for code in ("en", "es", "gl", "pl", "zh", "no", "nn", "hu")),
    ],
)
def test_companions_suit_the_default_in_licence_script_and_period(code, used):
    judged = companions(catalogue.languages()[code].treebank)
    assert [other.name.partition("-")[2] for other, objection in judged if not objection] == used


def test_each_possible_companion_has_been_judged():
    defaults = (language.treebank for language in catalogue.languages().values())
    possible = {other.name for default in defaults for other, _ in companions(default)}
    assert possible == {row["treebank"] for row in catalogue.read_table(COMPANIONS)}


def test_an_unjudged_or_huge_treebank_is_no_companion(monkeypatch):
    known = catalogue.treebanks()
    monkeypatch.setitem(known, "German-New", known["German-GSD"]._replace(name="German-New"))
    monkeypatch.setitem(known, "German-GSD", known["German-GSD"]._replace(train_words=2_800_000))
    objections = {other.name: why for other, why in companions(known["German-HDT"])}
    assert "checked" in objections["German-New"] and "download" in objections["German-GSD"]


def test_the_packages_have_the_lexicons_that_the_table_names():
    for package in "simplemma", "wordfreq", "pymorphy3":
        pytest.importorskip(package)
    for language in catalogue.languages().values():
        for source in language.lexicons:
            assert language.debian_package if source.startswith("hunspell:") else files_of(source)


def test_each_file_of_the_catalogue_belongs_to_one_split():
    for entry in catalogue.treebanks().values():
        splits = [treebanks._of_split(entry.files, split) for split in ("train", "dev", "test")]
        assert sorted(name for split in splits for name in split) == sorted(entry.files)
        assert splits[2] and bool(splits[0]) == bool(entry.train_words)


def test_blob_ids_are_gits():
    content = "ő\r\n\0".encode()
    done = subprocess.run(["git", "hash-object", "--stdin"], input=content, capture_output=True)
    assert catalogue.blob_id(content) == done.stdout.decode().strip()
