"""Training on people's own files, in their own conventions."""

import pytest
from support.commands import DEV, TRAIN, column

import lemjoint
from lemjoint.corpus.conllu import read_sentences

QUICK = {"epochs": 1}


def own_rows():
    """The sample, with numbered lemmas, and its features backwards."""
    return [
        [
            (
                w.form,
                f"{w.lemma}1",
                w.upos.title(),
                "|".join(w.feats.split("|")[::-1]) or "MORPH=no",
            )
            for w in sentence.words
        ]
        for sentence in read_sentences(TRAIN)
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rows = tmp_path_factory.mktemp("own"), own_rows()
    table = "\n".join("".join("\t".join(row) + "\n" for row in sentence) for sentence in rows)
    (folder / "own.tsv").write_text("form\tlemma\tPOS\tmorph\n" + table, "utf-8")
    conllu = "".join(
        "".join("{}\t{}\t{}\t{}\t_\t{}\t_\t_\t_\t_\n".format(n, *x) for n, x in enumerate(one, 1))
        + "\n"
        for one in rows
    )
    (folder / "own.conllu").write_text(conllu, "utf-8")
    for name in "tsv", "conllu":
        lemjoint.train(folder / f"own.{name}", output=folder / name, set=QUICK)
    return folder


def test_a_table_gives_the_model_that_its_conllu_gives(folder):
    ours, theirs = ((folder / name / "model.lemjoint").read_bytes() for name in ("tsv", "conllu"))
    assert ours == theirs


def test_features_are_written_in_the_corpus_own_order(cli, folder, tmp_path):
    written = {row[3] for sentence in own_rows() for row in sentence}
    child = lemjoint.train(folder / "own.tsv", parent=folder / "tsv", output=tmp_path, set=QUICK)
    given = [word.feats for word in child.tag(["The", "geese", "flew"])]
    for flags in [], ["--nbest", "2"]:
        given += column(cli("tag", folder / "tsv", DEV, *flags).out, 5)
    assert "PronType=Art|Definite=Def" in given and set(given) <= written


def test_evaluate_says_how_it_read_the_file(cli, folder):
    done = cli("evaluate", folder / "tsv", folder / "own.tsv", "--columns", "form,_,pos")
    assert "own.tsv: 50 sentences, 422 words, read as a table of tokens" in done.err
    assert "lemma (skipped)" in done.err and "upos" in done.out and "lemma" not in done.out


def test_words_that_lean_on_others_are_split_off_although_a_table_has_no_spacing(write, tmp_path):
    nouns = ["ome", "arbre", "oisel", "enfant", "ami", "eve", "espee", "escu"]
    rows = (f"Il\tP\nvoit\tV\nl'\tD\n{noun}\tN\n.\tS\n\n" for noun in nouns * 4)
    model = lemjoint.train(write("own", "".join(rows)), output=tmp_path / "run", set=QUICK)
    assert [word.form for word in model.tag("Il voit l'oste.")[0]] == [
        "Il",
        "voit",
        "l'",
        "oste",
        ".",
    ]


def test_documents_and_folders_teach_and_serve_as_lexicons(cli, write, tmp_path):
    (tmp_path / "texts").mkdir()
    write(
        "texts/a.xml", "<TEI><teiHeader>no</teiHeader><p>Gee<hi>se</hi> <note>no</note></p></TEI>"
    )
    write("texts/b.csv", 'id,body\n1,"They swam, and flew"\n')
    texts, flags = tmp_path / "texts", ["--text-column", "body", "--skip", "note"]
    flags += ["--lexicon", texts, "--teacher", "en", "--unlabelled", texts, "--set", "epochs=1"]
    said = cli("train", TRAIN, "-o", tmp_path / "run", *flags).err
    assert "The teacher tagged 6 words." in said and "texts: 5 words, read by" in said
