import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.commands import row

import lemjoint
from lemjoint.base.sentence import Row, Word
from lemjoint.corpus.annotated import read_corpus
from lemjoint.corpus.tags import features_of, parse_labels, parse_tag, sorted_feats, split_tag
from lemjoint.evaluation.scores import judge_word

NESTED = "N;NOM(PL;PSS(1,SG))"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("NOUN|Case=Gen|Number=Sing", "NOUN Case=Gen Number=Sing"),
        ("NOUN,Case=Gen,Number=Sing", "NOUN Case=Gen Number=Sing"),
        ("PRON|PronType=Int,Rel", "PRON PronType=Int,Rel"),
        ("N;GEN|PL", "N GEN PL"),
        ("NOUN,anim sing,gent", "NOUN anim sing gent"),
        ("C+P+SMN|_", "C+P+SMN"),
        (NESTED, "N NOM(PL;PSS(1,SG))"),
        ("V;ARG(1,SG);ARG(3,PL)", "V ARG(1,SG) ARG(3,PL)"),
        ("PUNCT;(;Side=Ini", "PUNCT ( Side=Ini"),
        ("X;);A(b|c)", "X ) A(b c)"),
    ],
)
def test_tags_as_users_type_them(text, parts):
    assert split_tag(text) == parts.split()
    assert parse_tag(text).parts == set(parts.split())


def test_every_reader_and_the_scorer_keep_a_nested_feature_whole(write):
    whole = {"N", "NOM(PL;PSS(1,SG))"}
    listed = read_corpus(write("a.tsv", f"ev\tevlerim\t{NESTED}\n")).sentences[0].words[0]
    assert {listed.upos, *features_of(listed.feats)} == whole
    treebank = read_corpus(write("a.conllu", row(1, "evlerim", "ev", feats=NESTED) + "\n"))
    assert set(features_of(treebank.sentences[0].words[0].feats)) == whole
    assert all(judge_word(Row("a", feats=NESTED), Word("a", feats="NOM(PL;PSS(1,SG))|N")))


def test_a_nested_tag_that_was_learned_can_be_asked_for(write, tmp_path):
    other = "N;NOM(SG;PSS(1,PL))"
    lines = write("a.tsv", f"ev\tevlerim\t{NESTED}\nev\tevimiz\t{other}\n")
    model = lemjoint.train(lines, output=tmp_path / "run", config="unilemm")
    ((form, tag),) = model.inflect("ev", NESTED)
    assert form == "evlerim" and parse_tag(tag) == parse_tag(NESTED)
    assert [form for form, _ in model.inflect("ev", other)] == ["evimiz"]


def test_a_value_in_uds_syntax_may_hold_other_separators():
    assert sorted_feats("Gloss=a b;c| Case=Acc,Nom") == "Case=Acc,Nom|Gloss=a b;c"


@given(st.text("AB(),;| _", max_size=12))
def test_what_a_reader_stores_splits_into_the_same_parts_again(tag):
    parts = set(split_tag(tag))
    assert set(features_of(parse_labels(tag)[2])) == set(features_of(sorted_feats(tag))) == parts
    assert set(split_tag(sorted_feats(tag))) == parts
