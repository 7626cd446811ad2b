"""What holds for the input of every method, tried on each shipped config."""

import gzip
import json
import subprocess
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.commands import DEV, TRAIN, column, row, sentence, words

import lemjoint
from lemjoint.base.shipped import shipped
from lemjoint.methods.config import resolve

# `large` needs an encoder, and has tests of its own.
CONFIGS = [name for name in shipped("configs", ".toml") if name != "large"]
SMALL = sentence(("Dogs", "dog", "NOUN", "Number=Plur"), ("ran", "run", "VERB", "Tense=Past"))
ACCENTED = sentence("The", "cafés", "naïvely", "opened", ".")
ARABIC = sentence(("كتب", "كَتَبَ", "VERB"), ("الولد", "وَلَد", "NOUN"))


def train(config, data, run, **options):
    if config == "arabic":  # It refuses data without a word in its script.
        extra = run.parent / "arabic.conllu"
        extra.write_text(ARABIC, encoding="utf-8")
        data = [data, extra]
    quick = {"epochs": 2} if "epochs" in resolve(config).values else {}
    return lemjoint.train(data, output=run, config=config, set=quick, device="cpu", **options)


@pytest.fixture(scope="module", params=CONFIGS)
def config(request):
    return request.param


@pytest.fixture(scope="module")
def run(config, tmp_path_factory):
    folder = tmp_path_factory.mktemp(config)
    train(config, TRAIN, folder, dev=DEV)
    return folder


@pytest.fixture(scope="module")
def model(run):
    return lemjoint.load(run)


@pytest.fixture
def tag(model, tmp_path):
    def tag(content, **options):
        (tmp_path / "in").write_bytes(content.encode() if isinstance(content, str) else content)
        model.tag_files(tmp_path / "in", tmp_path / "out", **options)
        return (tmp_path / "out").read_bytes().decode()

    return tag


@pytest.fixture(scope="module")
def lemmatizer(model):
    if "lemma" not in model.info()["columns"]:
        pytest.skip("this config predicts no lemmas")
    return model


def test_info_lists_every_tag_that_is_given_with_its_count_in_training(cli, run, model):
    listed = json.loads(cli("info", run, "--tags", "--json").out)
    assert listed == model.tags() and bool(listed) == ("upos" in model.info()["columns"])
    if listed:
        given = {word.upos for word in model.tag(column(DEV.read_text("utf-8"), 1))}
        assert given <= {tag["upos"] for tag in listed} | {"X"}
        determiners = [tag for tag in listed if tag["upos"] == "DET"]
        counted = column(TRAIN.read_text("utf-8"), 3).count("DET")
        assert sum(tag["count"] for tag in determiners) == counted
        assert determiners[0]["example"].lower() == "the"
        assert len(cli("info", run, "--tags").out.splitlines()) == len(listed) + 1


def test_every_method_fills_gaps_and_picks_sentences(cli, run):
    text = sentence(("Dogs", "hound", "NOUN"), "ran") + sentence("Cats", "slept", "well")
    rows = words(cli("review", run, "--fill", "--words", 5, stdin=text).out)
    assert len(rows) == 5 and rows[0][2:4] == ["hound", "NOUN"]


def test_other_outputs_and_nbest_agree_with_tag(model, tag):
    text = "The farmers didn’t paint €5 fences. كتب الولد\n\n" + "x" * 120
    expected = [word for words in model.tag(text) for word in words]
    lines = tag(text, to="jsonl").splitlines()
    written = [word for line in lines for word in json.loads(line)["words"]]
    for key in "form", "lemma", "upos", "xpos", "feats", "start", "end", "confidence":
        values = pytest.approx([getattr(word, key) for word in expected], abs=1e-4)
        assert [word[key] for word in written] == values == model.table([text])[key].tolist()
    ranked = [analyses for words in model.nbest(text, 4) for analyses in words]
    assert [analyses[0] for analyses in ranked] == expected
    for analyses in ranked:
        assert len({(x.lemma, x.upos, x.feats) for x in analyses}) == len(analyses) <= 4
        others = [one.confidence for one in analyses[1:]]
        assert others == sorted(others, reverse=True) and min(others, default=1) > 0
        assert sum(others) + analyses[0].confidence <= 1 + 1e-6


def blanked(conllu, columns=(2, 3, 4, 5)):
    rows = [line.split("\t") for line in conllu.split("\n")]
    for fields in rows:
        for at in columns if fields[0].isdigit() else ():
            fields[at] = "_"
    return "\n".join(map("\t".join, rows))


def test_however_the_file_was_saved_the_analyses_are_the_same(tag):
    clean = tag(ACCENTED * 2)
    assert tag("\ufeff" + (ACCENTED * 2).replace("\n", "\r\n")) == clean
    assert tag(gzip.compress((ACCENTED * 2).replace("\n", "\r").encode("utf-16"))) == clean
    assert tag((ACCENTED * 2).rstrip()) == clean
    assert tag((ACCENTED * 2).encode("cp1252"), encoding="cp1252") == clean
    assert words(tag(f"\n\n{ACCENTED}\n\n{ACCENTED}")) == words(clean)
    assert tag("") == ""


def test_decomposed_accents_get_the_same_analyses_and_stay_as_typed(tag):
    typed = unicodedata.normalize("NFD", ACCENTED)
    assert column(tag(typed), 1) == column(typed, 1)
    assert [w[2:] for w in words(tag(typed))] == [w[2:] for w in words(tag(ACCENTED))]


def test_all_else_passes_through(tag):
    lines = [
        "#no equals  sign ",
        "# key = 1",
        "# key = 2",
        row("1-2", "del", "x", "Y", misc="SpaceAfter=No"),
        row(1, "de", head=2, rel="case", misc="Gloss=a=b||c"),
        "2\tel\t_\t_\t_\t_\t0\troot\t0:root|2.1:dep\t_",
        row("2.1", "geese", "kept", "KEPT"),
        row(3, "1 000  000"),
        row(4, "_"),
        row(5, "#"),
    ]
    text = "\n".join(lines) + "\n\n"
    assert blanked(tag(text)) == text


def test_the_inputs_own_labels_are_not_read(tag, model):
    gold = DEV.read_text(encoding="utf-8")
    names = ["lemma", "upos", "xpos", "feats"]
    unfilled = [2 + at for at, name in enumerate(names) if name not in model.info()["columns"]]
    assert blanked(tag(gold), unfilled) == tag(blanked(gold))


def test_every_path_gives_the_same_analyses(tag, model):
    text = blanked(DEV.read_text(encoding="utf-8")) + ACCENTED + sentence("İ", "ẞ", "x" * 101, "ΟΣ")
    fast = [fields[1:6] for fields in words(tag(text))]
    assert [fields[1:6] for fields in words(tag(text, confidence=True))] == fast
    sentences = [column(block, 1) for block in text.strip().split("\n\n")]
    with ThreadPoolExecutor(4) as threads:
        analysed = [word for found in threads.map(model.tag, sentences) for word in found]
    assert [[w.form, w.lemma, w.upos, w.xpos, w.feats] for w in analysed] == fast
    assert all(0 <= word.confidence <= 1.0001 for word in analysed)


def test_a_malformed_row_is_named(tag):
    with pytest.raises(lemjoint.LemjointError, match="in:7: 3 columns"):
        tag(ACCENTED + "1\ta\tb\n")


def test_numbers_addresses_emoji_and_new_scripts_are_their_own_lemmas(lemmatizer):
    forms = [
        "1984",
        "3.14",
        "2019-05-01",
        "1 000 000",
        "http://example.org/cats",
        "ann@example.org",
    ]
    forms += ["🐈", "猫たち", "ბაღები", "_", "#"]
    assert [word.lemma for word in lemmatizer.tag(forms)] == forms
    assert [lemmatizer.lemmatize(form)[0].lemma for form in forms] == forms


def test_any_form_gets_a_lemma_and_a_tag(model):
    forms = ["s", "ed", "ing", "lər", "\u0301", "\u0640", "\u064e", " ", "\n", "\0", "\ud800", "-"]
    columns = {"lemma", "upos"} & set(model.info()["columns"])
    for word in model.tag(forms):
        assert all(getattr(word, name) not in ("", "_") for name in columns)
    for form in forms:
        assert all(lemma for lemma, _ in model.lemmatize(form)) and model.explain(form)


def test_no_letter_is_changed_by_its_case(lemmatizer):
    for form in "straße", "οδός", "ırmak":
        assert lemmatizer.tag([form])[0].lemma == form


def test_letters_with_awkward_cases_come_back_as_they_were_learned(
    lemmatizer, config, write, tmp_path
):
    names = ["İzmir", "İİİ", "straße", "οδός", "ırmak"]
    text = sentence(("to", "to", "ADP"), *((name, name, "PROPN") for name in names))
    model = train(config, write("train.conllu", text * 3), tmp_path / "run")
    assert [word.lemma for word in model.tag(["to", *names])] == ["to", *names]


def test_control_characters_in_any_field_give_a_model_that_loads(config, write, tmp_path):
    """Three lemmas with the same sign inside make it a joint, as # is in Finnish."""
    rows = [
        (f"{x}house", f"{x}{sign}house", "NOUN")
        for x in ("cat", "dog", "tree")
        for sign in "\x1f\x7f"
    ]
    rows += [(f"a{c}bs", f"a{c}b", f"X{c}Y", f"A{c}B=C{c}D") for c in "\x01\x0b\x1b\x1c\x85\u2028"]
    train(config, write("train.conllu", "".join(map(sentence, rows))), tmp_path / "run")
    model = lemjoint.load(tmp_path / "run" / "model.lemjoint")
    forms = [form for form, *_ in rows]
    assert [word.form for word in model.tag(forms)] == forms


def test_overrides_win(run, write):
    model = lemjoint.load(run, overrides=write("fixed.tsv", "geese\tgander\n"))
    assert column(model.tag_conllu(sentence("The", "geese").encode()).decode(), 2)[1] == "gander"
    assert model.tag("Geese flew.")[0][0].lemma == model.lemmatize("geese")[0].lemma == "gander"


def test_a_huge_sentence_and_a_huge_token(tag, model):
    token = "walk" * 25_000 + "s"
    lemmas = column(tag(sentence(token, *["the", "geese"] * 50_000)), 2)
    assert len(lemmas) == 100_001
    if "lemma" in model.info()["columns"]:
        assert lemmas[0] == model.lemmatize(token)[0].lemma == token


def test_one_seed_gives_one_file(config, run, tmp_path):
    train(config, TRAIN, tmp_path, dev=DEV)
    assert (tmp_path / "model.lemjoint").read_bytes() == (run / "model.lemjoint").read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        SMALL,
        sentence(("dogs", "dog", "NOUN"), ("cats", "cat", "NOUN")) * 3,
        SMALL * 2 + blanked(SMALL, [2]) + blanked(SMALL, [3, 5]),
        sentence(("dogs", "dog", "_", "N;PL"), ("cats", "cat", "_", "PL;N"), ("!", "!")) * 3,
    ],
    ids=["one sentence", "one tag and no FEATS", "partly annotated", "sigmorphon"],
)
def test_little_or_partial_data_trains_without_dev(config, trials, write, tmp_path, text):
    model = train(config, write("train.conllu", text), tmp_path / "run")
    assert model.info()["selection"]
    if "lemma" in model.info()["columns"]:
        # These two strip the endings of their own language only.
        expected = "Dogs" if config in ("arabic", "azerbaijani") else "dog"
        assert model.tag(["Dogs", "ran", "cats"])[0].lemma == expected


def test_no_command_of_inference_imports_torch(run):
    commands = [["tag", DEV], ["evaluate", DEV], ["lemmatize", "a"], ["explain", "a"], ["info"]]
    code = (
        "import json, sys; from lemjoint.cli import main\n"
        "print([main(c) for c in json.loads(sys.argv[1])], 'torch' in sys.modules)"
    )
    listed = json.dumps([[name, str(run), *map(str, rest)] for name, *rest in commands])
    printed = subprocess.check_output([sys.executable, "-c", code, listed])
    assert printed.endswith(b"[0, 0, 0, 0, 0] False\n")


def test_a_long_run_of_marks_is_put_in_order_and_is_its_own_lemma(lemmatizer, tag):
    """Sorting them by insertion would take minutes."""
    typed, ordered = "q" + "\u0301\u0316" * 50_000, "q" + "\u0316" * 50_000 + "\u0301" * 50_000
    for content, kind in (typed, "text"), (typed, "lines"), (sentence(typed), "conllu"):
        assert column(tag(content, input=kind), 2) == [ordered]
    assert lemmatizer.lemmatize(typed)[0].lemma == ordered
    assert "its own lemma" in lemmatizer.explain(typed)
