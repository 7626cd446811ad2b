import builtins
import inspect
import itertools
import json
import pickle
import re
import shlex
import subprocess
import sys

import conllu
import pytest
from support.commands import DEV, TRAIN, sentence

import lemjoint
from lemjoint.cli import parser
from lemjoint.corpus.formats import LEARNED, TAGGED, names_of


@pytest.fixture(scope="module")
def model(tiny):
    return lemjoint.load(tiny)


def test_a_list_of_words(model):
    known, unknown = model.tag(("geese", "Cafe\u0301s"))
    assert known == lemjoint.Word("geese", "goose", "NOUN", "_", "Number=Plur", 0.75, True)
    assert (unknown.form, unknown.lemma, unknown.known) == ("Cafe\u0301s", "cafés", False)
    assert model.tag([]) == model.tag("") == []
    assert [w.lemma for w in model.tag(["saw", "saw"], tags=["VERB", None])] == ["see", "saw"]


@pytest.mark.parametrize("words", [["a", ""], [["a"]], [1]])
def test_what_is_not_a_list_of_words(model, words):
    with pytest.raises(lemjoint.LemjointError):
        model.tag(words)


def test_raw_text_gives_sentences_with_offsets(model):
    text = " The  geese weren't flying.\nDogs bark."
    first, second = model.tag(text)
    assert [word.lemma for word in first] == ["the", "goose", "be", "not", "fly", "."]
    assert [text[w.start : w.end] for w in first[1:4]] == ["geese", "weren't", "weren't"]
    assert [text[w.start : w.end] for w in second] == ["Dogs", "bark", "."]


def test_a_token_list_gives_a_copy_equal_to_the_commands_output(model, cli, tiny):
    given = conllu.parse(DEV.read_text(encoding="utf-8"))
    for flags in [], ["keep_tags"], ["confidence"]:
        tagged = list(model.pipe(given, **dict.fromkeys(flags, True)))
        out = cli("tag", tiny, DEV, *("--" + flag.replace("_", "-") for flag in flags)).out
        assert tagged == conllu.parse(out)
        assert "".join(tokens.serialize() for tokens in tagged) == out
    assert given == conllu.parse(DEV.read_text(encoding="utf-8"))
    bare = model.tag(conllu.TokenList([{"id": 1, "form": "geese"}]))
    assert bare.serialize() == "1\tgeese\tgoose\tNOUN\t_\tNumber=Plur\n\n"


def test_pipe_is_lazy_and_takes_any_mix(model):
    items = [["geese"], "Dogs bark.", [], "", conllu.parse(sentence("saw"))[0]]
    tagged = itertools.islice(model.pipe(itertools.cycle(items), batch_size=3), len(items))
    assert list(tagged) == [model.tag(item) for item in items]
    with pytest.raises(lemjoint.LemjointError, match="several"):
        model.pipe("one text")


def test_a_model_can_be_pickled_and_saved(model, tiny, tmp_path):
    assert pickle.loads(pickle.dumps(model)).tag(["geese"]) == model.tag(["geese"])
    model.save(tmp_path / "m")
    assert (tmp_path / "m").read_bytes() == (tiny / "model.lemjoint").read_bytes()


def test_tag_conllu_gives_a_string_for_a_string(model):
    block = sentence("cafés", "geese")
    tagged = model.tag_conllu(block.encode(), confidence=True)
    assert model.tag_conllu(block, confidence=True) == tagged.decode()
    assert model.tag_conllu(memoryview(block.encode()), confidence=True) == tagged
    with pytest.raises(lemjoint.LemjointError, match="not UTF-8"):
        model.tag_conllu(sentence("\udce9"))


def test_bytes_are_a_path_and_a_whole_float_is_a_number(model, tiny, tmp_path):
    again = lemjoint.load(bytes(tiny))
    again.tag_files([bytes(DEV)], bytes(tmp_path / "out"), jobs=1.0)
    assert (tmp_path / "out").read_bytes() == model.tag_conllu(DEV.read_bytes())
    assert lemjoint.evaluate(bytes(tiny), bytes(DEV)) == lemjoint.evaluate(model, DEV)
    assert list(model.pipe(["a"], batch_size=1e30)) == [model.tag("a")]


CALLS = {
    "build": {"language": "none"},
    "compile": {},
    "evaluate": {"model": "none", "gold": DEV},
    "export": {"run": "none", "output": "out"},
    "load": {"model": "none"},
    "serve": {"models": "none"},
    "train": {"data": "none", "output": "out"},
    "Model.explain": {},
    "Model.lemmatize": {"word": "a"},
    "Model.inflect": {"lemma": "a"},
    "Model.save": {},
    "Model.tag_conllu": {"block": b""},
    "Model.tag_files": {"inputs": "none"},
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("odd", [2.5, [2.5], b"a\0\xff"])
def test_each_argument_of_a_wrong_type_is_named(model, name, odd):
    call = getattr(model if "." in name else lemjoint, name.rpartition(".")[2])
    for key, parameter in inspect.signature(call).parameters.items():
        if parameter.annotation is not bool:
            with pytest.raises(lemjoint.LemjointError, match=f"`{key}` takes|the {key} is not"):
                call(**CALLS[name] | {key: odd})


@pytest.mark.parametrize(("odd", "remedy"), [(b"geese", "decode"), (DEV, "tag_files")])
def test_bytes_and_paths_are_no_text(model, odd, remedy):
    for call in model.tag, model.nbest, lambda one: list(model.pipe([one])):
        with pytest.raises(lemjoint.LemjointError, match=remedy):
            call(odd)
    for call in model.pipe, model.table, model.lemmas, lambda tags: model.tag(["a"], tags=tags):
        with pytest.raises(lemjoint.LemjointError):
            call(odd)


def test_importing_everything_hides_no_builtin():
    names = {}
    exec("from lemjoint import *", names)
    assert "load" in names and names.keys().isdisjoint(vars(builtins))
    exec("from lemjoint import compile", names)
    assert names["compile"] is lemjoint.compile and "compile" in dir(lemjoint)


def test_lemmatize(cli, tiny):
    assert cli("lemmatize", tiny, "geese", "--tag", "NOUN", "saw").out == "geese\tgoose\nsaw\tsaw\n"
    assert cli("lemmatize", tiny, "--", "-S").out == "-S\t-s\n"
    typed = "saw\tVERB\r\n\r\nNew York\r\nsaw"
    assert cli("lemmatize", tiny, stdin=typed).out == "saw\tsee\n\nNew York\tnew york\nsaw\tsaw\n"
    assert json.loads(cli("lemmatize", tiny, "--json", stdin="geese\n").out) == {
        "form": "geese",
        "lemmas": [{"lemma": "goose", "confidence": 0.75}],
    }
    assert "<stdin>:2: expected" in cli("lemmatize", tiny, stdin="a\na\tb\tc", status=2).err
    assert "not UTF-8" in cli("lemmatize", tiny, "caf\udce9", status=2).err


def test_explain_inflect_and_info(cli, tiny, model):
    assert cli("explain", tiny, "geese").out == model.explain("geese") + "\n"
    assert "--config unilemm" in cli("inflect", tiny, "goose", status=2).err
    assert json.loads(cli("info", tiny, "--json").out) == model.info()
    assert re.search(r"^method +tiny$", cli("info", tiny).out, re.MULTILINE)


def test_evaluate_equals_the_independent_scorer(cli, tiny, shared, write):
    predicted = write("predicted.conllu", cli("tag", tiny, DEV).out)
    scorer = [sys.executable, shared / "score.py", DEV, predicted, TRAIN]
    theirs = json.loads(subprocess.check_output(scorer))
    ours = json.loads(cli("evaluate", tiny, DEV, "--json").out)
    assert "unk_joint" in theirs and theirs.items() <= ours.items()


def test_evaluate_takes_token_lists_and_prints_a_methods_own_tables(cli, tiny, model):
    scores = lemjoint.evaluate(model, conllu.parse(DEV.read_text(encoding="utf-8")))
    assert scores == json.loads(cli("evaluate", tiny, DEV, "--json").out)
    table = cli("evaluate", tiny, DEV).out
    assert re.search(rf"joint +{scores['joint']:.2f} +{scores['unk_joint']:.2f}", table)
    assert re.search(r"Sizes\n +sentences +12", table)


def test_against_a_model_or_predictions(cli, tiny, model):
    for same in tiny, tiny / "best.lemjoint", model:
        assert lemjoint.evaluate(tiny, DEV, against=same)["against"]["joint"]["difference"] == 0
    joint = lemjoint.evaluate(tiny, DEV, against=DEV)["against"]["joint"]
    assert joint["other"] == 100 and joint["p"] < 0.01
    assert "p < 0.05" in cli("evaluate", tiny, DEV, "--against", DEV).out
    assert "gold file" in cli("evaluate", tiny, DEV, "--against", TRAIN, status=2).err


def test_the_report_shows_markup_as_text_and_replaces_no_input(cli, tiny, write, tmp_path):
    gold = write("gold.conllu", sentence(("<script>alert(1)</script>", "x", "NOUN")))
    cli("evaluate", tiny, gold, "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;alert" in page and "<script>alert" not in page
    assert "Learning curves" in page
    assert "would replace" in cli("evaluate", tiny, gold, "--report", gold, status=2).err


@pytest.mark.parametrize("command", parser._COMMANDS)
def test_each_help_has_an_example_that_parses(cli, command):
    examples = cli(command, "--help").out.partition("\nexample")[2].splitlines()[1:]
    assert examples
    for example in examples:
        arguments = shlex.split(example.rpartition("lemjoint " + command)[2])
        assert parser.parse([command, *arguments]).command == command


def test_usage(cli):
    assert all(name in cli("train", "--help").out for name in names_of(LEARNED))
    assert all(name in cli("tag", "--help").out for name in names_of(TAGGED))
    assert "usage" in cli(status=2).err
    assert cli("--version").out == f"lemjoint {lemjoint.__version__}\n"
    assert all(getattr(lemjoint, name).__name__ == name for name in lemjoint.__all__)
