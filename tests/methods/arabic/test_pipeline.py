import subprocess
import sys
import unicodedata
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lemjoint
from lemjoint.api.model import analyser_of
from lemjoint.base.errors import DamagedModel, LemjointError
from lemjoint.base.sentence import Row, Sentence, Tag
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.arabic import runtime, trainer
from lemjoint.methods.arabic.classifier import Text
from lemjoint.methods.arabic.generator import write_dictionary
from lemjoint.methods.config import resolve
from lemjoint.methods.protocol import Job, Journal

# Tokens of form/tag/lemma words in the paper's tag set; "=" follows a multiword token's spelling.
CORPUS = [
    "وكتب=و/C/وَ+كتب/PSTV/كَتَب الطالب=ال/D/ال+طالب/SMN/طَالِب رسالته=رسالة/SFN/رِسَالَة+ه/PRO/هُوَ ./PUNC/.",
    "قال/PSTV/قَال أحمد/PER/أحمد للوزير=ل/P/لِ+ال/D/ال+وزير/SMN/وَزِير 25/NUM/25 ./PUNC/.",
    "يقرأ/PRSV/قَرَأ الوزير=ال/D/ال+وزير/SMN/وَزِير في/P/فِي كتب/PIN/كِتَاب جديدة/SFAJ/جَدِيد ./PUNC/.",
] * 8
TEXT = "وكتب الطالب رسالته."
WORDS = ["و", "كتب", "ال", "طالب", "رسالة", "ه", "."]
LEMMAS = ["وَ", "كَتَب", "ال", "طَالِب", "رِسَالَة", "هُوَ", "."]
FORMS = [*WORDS, "كُتُب", "علم", "عَلَم", "احمد", "طالبة", "مـكاتب", "٣٤٥", "x"]
TAGS = ["SMN", "PIN", "PSTV", "PER", "NUM"]


def tokens(sentence):
    for token in sentence.split():
        form, _, words = token.rpartition("=")
        yield form, [word.split("/") for word in words.split("+")]


def conllu(sentence):
    lines, done = [], 0
    for form, words in tokens(sentence):
        if form:
            lines.append(f"{done + 1}-{done + len(words)}\t{form}" + "\t_" * 8)
        for form, tag, lemma in words:
            done += 1
            lines.append(f"{done}\t{form}\t{lemma}\t{tag}" + "\t_" * 6)
    return lines


def segments(sentence):
    return ["\t".join(word) for _, words in tokens(sentence) for word in words]


def composites(sentence):
    return [
        "\t".join([form or words[0][0], *("+".join(w[column] for w in words) for column in (1, 2))])
        for form, words in tokens(sentence)
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arabic")
    for layout in (conllu, segments, composites):
        text = "".join("\n".join(layout(sentence)) + "\n\n" for sentence in CORPUS)
        (folder / layout.__name__).write_text(text, "utf-8")
    (folder / "tagger.toml").write_text("epochs = 4\nbatch_words = 32\nfolds = 2\n")
    (folder / "lemmas").write_text("بَاع\tV\tيبيع\nقَلَم\tSMN_PIN\tأقلام\n", "utf-8")
    (folder / "vowels").write_text("علم\tSMN\tعِلم\nعَلَم\tSMN\tعَلَم\n", "utf-8")
    write_dictionary([folder / "lemmas", folder / "vowels"], folder / "forms")
    return folder


def overrides(folder):
    return {"tagger": folder / "tagger.toml", "dictionaries": [folder / "forms"], "epochs": 2}


def train(folder, layout):
    data, output = folder / layout, folder / f"{layout}-run"
    return lemjoint.train(data, dev=data, config="arabic", set=overrides(folder), output=output)


@pytest.fixture(scope="module")
def model(folder):
    return train(folder, "conllu")


class Recorder(Journal):
    def __init__(self, checkpoint=None):
        self.checkpoint, self.records = checkpoint, []

    def restore(self):
        return self.checkpoint

    def record(self, metrics, checkpoint, best):
        self.records.append(deepcopy((metrics, checkpoint, best)))


@pytest.fixture(scope="module")
def job(folder):
    sentences = list(read_sentences(folder / "conllu"))
    return Job(resolve("arabic", overrides(folder)).settings, sentences, sentences[:3])


@pytest.fixture(scope="module")
def unbroken(job):
    journal = Recorder()
    return trainer.train(replace(job, journal=journal)), journal.records


def lemmas(words):
    return [word.lemma for word in words]


def test_raw_text_becomes_conllu_with_range_lines(model, tmp_path):
    (tmp_path / "in").write_text(TEXT, "utf-8")
    model.tag_files(tmp_path / "in", tmp_path / "out", input="text")
    (sentence,) = read_sentences(tmp_path / "out")
    assert (sentence.forms, lemmas(sentence.words)) == (WORDS, LEMMAS)
    assert [span[:3] for span in sentence.ranges] == [
        (0, 2, "وكتب"),
        (2, 4, "الطالب"),
        (4, 6, "رسالته"),
    ]


def test_conllu_keeps_its_segmentation(model):
    tagged = model.tag_conllu(("1\tوكتب" + "\t_" * 8 + "\n\n").encode()).decode()
    assert [line.split("\t")[:2] for line in tagged.split("\n") if line] == [["1", "وكتب"]]


@pytest.mark.parametrize("layout", ["segments", "composites"])
def test_three_columns_teach_the_whole_pipeline(folder, layout):
    model = train(folder, layout)
    (words,) = model.tag(TEXT)
    assert ([word.form for word in words], lemmas(words)) == (WORDS, LEMMAS)
    assert model.lemmatize("للوزير")[0].lemma == "وَزِير"


@pytest.mark.parametrize("text", ["وَكَتَبَ الطَّالِبُ رِسَالَتَهُ.", "وكتـــب الطـالب رسالتـه."])
def test_diacritics_and_tatweel_change_no_lemma(model, text):
    assert lemmas(model.tag(text)[0]) == LEMMAS


def test_spellings_of_unknown_words_agree_and_forms_come_back_as_typed(model):
    typed = ["مأمور", "مَأْمُورٌ", "مأمـور", unicodedata.normalize("NFD", "مأمور")]
    words = [model.tag(["قال", form])[1] for form in typed]
    assert [word.form for word in words] == typed
    assert len(set(lemmas(words))) == 1


def test_what_is_not_arabic_is_its_own_lemma(model):
    forms = ["2024", "٢٠٢٤", "3.5%", "؟", "ـ", "\u064e", "#", "_", "a@b.org", "Dogs", "👩\u200d💻"]
    assert lemmas(model.tag(forms)) == forms
    assert [model.lemmatize(form)[0].lemma for form in forms] == forms


def test_overlong_and_suffix_only_tokens(model):
    long = "وبال" * 25_000
    assert lemmas(model.tag(long)[0]) == [long]
    assert all(lemmas(model.tag(["ة", "ات", "ال", "ون"])))


@pytest.mark.parametrize(
    ("form", "tag", "lemma"),
    [
        ("كتب", "PSTV", "كَتَب"),
        ("كتب", "NOUN", "كِتَاب"),
        ("وبرسالتهم", "C+P+SFN+PRO", "رِسَالَة"),
        ("طالبة", "PER", "طالبة"),
        ("عَلَم", "SMN", "عَلَم"),
        ("أقلام", None, "قَلَم"),
        ("بعنا", None, "بَاع"),
    ],
)
def test_single_words(model, form, tag, lemma):
    assert model.lemmatize(form, tag)[0].lemma == lemma
    if tag:
        assert model.tag([form], tags=[tag])[0].lemma == lemma


def test_without_a_tag_all_readings_are_ranked_and_explained(model):
    assert sorted(lemmas(model.lemmatize("كتب"))) == ["كَتَب", "كِتَاب"]
    assert all(0 < ranked.confidence < 0.9 for ranked in model.lemmatize("كتب"))
    assert "للوزير = ل + ال + وزير" in model.explain("للوزير")


def test_either_part_runs_alone(unbroken):
    def lemma(which):
        data = replace(unbroken[0], meta={**unbroken[0].meta, "lemmatizer": which})
        tag = Tag(frozenset({"SMN"}))
        return runtime.load(data).lemmatize("طالبان", tag)[0].lemma

    assert [lemma(which) for which in ("dictionary", "classifier")] == ["طالبان", "طَالِب"]


@pytest.mark.parametrize("which", ["fusion", "classifier", "dictionary"])
@settings(max_examples=30)
@given(st.lists(st.tuples(st.sampled_from(FORMS), st.sampled_from(TAGS)), min_size=1))
def test_the_quick_first_lemma_heads_the_ranked_list(model, which, words):
    lemmatizers = analyser_of(model).runtime.lemmatizers
    text = Text.of([tuple(zip(*words, strict=True))])
    heads = [ranked[0] for ranked in lemmatizers.rank(text, which)]
    assert list(zip(*lemmatizers.first(text, which), strict=True)) == heads


def test_compiled_rows_agree_with_words(model):
    forms = [*FORMS, "كِتاب" * 30, unicodedata.normalize("NFD", "أقلام")]
    block = "".join(f"{i}\t{form}" + "\t_" * 8 + "\n" for i, form in enumerate(forms, 1)) + "\n"
    tagged = analyser_of(model).runtime.tag_conllu(block.encode()).data.decode()
    rows = [line.split("\t")[1:4] for line in tagged.split("\n") if line]
    assert rows == [[word.form, word.lemma, word.upos] for word in model.tag(forms)]


def test_errors_are_counted_by_cause(model, folder, tmp_path):
    wrong = CORPUS[0].replace("طَالِب", "طَلَب").replace("وكتب=و/C/وَ+كتب", "وكتب")
    (tmp_path / "gold").write_text("\n".join(conllu(wrong)) + "\n\n", "utf-8")
    tables = lemjoint.evaluate(model, tmp_path / "gold")["tables"]
    assert tables["Preprocessing, % of tokens"]["segmentation"] == 75
    errors = tables["Errors by cause: fusion in the pipeline"]
    assert {k: n for k, n in errors.items() if n} == {"segmentation": 1, "wrong existing lemma": 1}


def test_a_run_resumes_to_the_same_model_from_any_stage(job, unbroken):
    whole, records = unbroken
    assert [metrics["epoch"] for metrics, *_ in records] == list(range(1, len(records) + 1))
    assert all(best is None for metrics, _, best in records if metrics["stage"] < 3)
    for done in (1, 4, 6, len(records) - 1):
        journal = Recorder(records[done - 1][1])
        resumed = trainer.train(replace(job, journal=journal))
        assert len(journal.records) == len(records) - done
        assert resumed.meta == whole.meta
        changed = [k for k, a in whole.arrays.items() if not np.array_equal(resumed.arrays[k], a)]
        assert (done, changed) == (done, [])


def test_one_sentence_without_dev_trains(job):
    pipeline = runtime.load(trainer.train(replace(job, train=job.train[:1], dev=())))
    assert pipeline.lemmatize("رسالة")[0].lemma == "رِسَالَة"


@pytest.mark.parametrize(
    ("row", "message"),
    [(Row("dogs", "dog", "NOUN"), "no word in Arabic"), (Row("كتب", "كتاب"), "parts of speech")],
)
def test_unsuitable_data_is_refused(job, row, message):
    with pytest.raises(LemjointError, match=message):
        trainer.train(replace(job, train=[Sentence([row])]))


@pytest.mark.parametrize("key", ["habits", "lemmatizer", "classifier", "dictionary"])
def test_damaged_metadata_is_refused(unbroken, key):
    with pytest.raises(DamagedModel):
        runtime.load(replace(unbroken[0], meta={**unbroken[0].meta, key: "x"}))


def test_inference_does_not_import_torch(model, folder):
    code = "import sys, lemjoint; lemjoint.load(sys.argv[1]).tag('وكتب')"
    code += "; print('torch' in sys.modules)"
    command = [sys.executable, "-c", code, folder / "conllu-run"]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "False\n"
