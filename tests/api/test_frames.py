import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import lemjoint

TEXTS = [None, "The geese weren't flying. They swam", "", " \n", "geese 😀\n\nflew\u2029on", None]
KEYS = "form", "lemma", "upos", "xpos", "feats", "start", "end"


@pytest.fixture(scope="module")
def model():
    return lemjoint.load("en")


@pytest.mark.parametrize(
    "column",
    [
        lambda texts: iter(texts),
        lambda texts: [np.float32("nan") if text is None else text for text in texts],
        lambda texts: pd.Series(texts, index=range(9, 9 + len(texts))),
        lambda texts: pd.Series(texts, dtype="string"),
        pl.Series,
    ],
)
@pytest.mark.parametrize("kind", ["text", "lines"])
def test_a_table_has_what_tag_gives_for_each_text(model, column, kind):
    expected = [
        (position, number, place, *(getattr(word, key) for key in KEYS))
        for position, text in enumerate(TEXTS)
        for number, words in enumerate(model.tag(text or "", input=kind), 1)
        for place, word in enumerate(words, 1)
    ]
    table = model.table(column(TEXTS), input=kind)
    assert pl.DataFrame(table).drop("confidence").rows() == expected
    assert list(pd.DataFrame(table).iloc[:, :-1].itertuples(False, None)) == expected
    lemmas = [" ".join(row[4] for row in expected if row[0] == at) for at in range(len(TEXTS))]
    assert model.lemmas(column(TEXTS), input=kind) == lemmas


def test_equal_strings_are_one_object_over_many_blocks(model):
    texts = ["The geese flew. " * 6000, *["The geese flew."] * 3000]
    table = model.table(texts)
    assert len(set(map(id, table["lemma"]))) == 4 and len(table["lemma"]) == 36000
    assert table["sentence"][[23999, -1]].tolist() == [6000, 1] and table["document"][-1] == 3000
    assert model.lemmas(texts)[0] == " ".join(["the goose fly ."] * 6000)


@pytest.mark.parametrize("texts", [[], [None, ""]])
def test_no_words_give_the_same_columns(model, texts):
    assert pl.DataFrame(model.table(texts)).schema == pl.DataFrame(model.table(["a"])).schema
    assert pd.DataFrame(model.table(texts)).empty and model.lemmas(texts) == [""] * len(texts)


def test_lemmas_fit_a_vectorizer(model):
    pipeline = make_pipeline(FunctionTransformer(model.lemmas), CountVectorizer())
    counts = pipeline.fit_transform(pd.Series(["The geese flew.", None, "A goose flies."]))
    assert pipeline[-1].get_feature_names_out().tolist() == ["fly", "goose", "the"]
    assert counts.toarray().tolist() == [[1, 1, 1], [0, 0, 0], [1, 1, 0]]


@pytest.mark.parametrize(
    ("texts", "cause"),
    [("text", "one column"), (pd.DataFrame({"a": ["b"]}), "one column"), (["a", 7], "item 1 is 7")],
)
def test_what_is_no_column_of_texts_is_refused(model, texts, cause):
    with pytest.raises(lemjoint.LemjointError, match=cause):
        model.table(texts)
