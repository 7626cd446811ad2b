"""A teacher's analyses of unlabelled text, for a student to learn from."""

from sys import intern

from lemjoint.base.casing import compose
from lemjoint.base.errors import LemjointError
from lemjoint.base.progress import progress_bar
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.base.types import Source
from lemjoint.corpus.choices import Choices
from lemjoint.corpus.conllu import FORM
from lemjoint.corpus.folders import walk
from lemjoint.corpus.textio import display_name
from lemjoint.tagging.analyser import Analyser
from lemjoint.tagging.blocks import BlockReader
from lemjoint.tagging.rows import word_rows


def teach(teacher: Analyser, text: Source, choices: Choices) -> list[Sentence]:
    """Only the forms of `text` are read, even if it is annotated CoNLL-U."""
    sentences = []
    has_feats = "feats" in teacher.runtime.columns
    with progress_bar(desc="Teacher", unit=" words", unit_scale=True) as bar:
        reader = BlockReader(teacher, choices._replace(needs_labels=False, is_side=True))
        for block in (block for file in walk(text) for block in reader.read(file)):
            found = word_rows(block.data.decode().split("\n"), block)
            forms = [[intern(compose(row[FORM])) for row in rows.values()] for rows in found]
            for words in teacher.analyse(forms, mark_known=False):
                sentences.append(Sentence([_as_row(word, has_feats) for word in words]))
                bar.update(len(words))
    if not sentences:
        raise LemjointError("this is empty: the teacher has nothing to tag", display_name(text))
    return sentences


def _as_row(word: Word, has_feats: bool) -> Row:
    lemma, upos, xpos, feats = (
        None if value == "_" else intern(value)
        for value in (word.lemma, word.upos, word.xpos, word.feats)
    )
    return Row(word.form, lemma, upos, xpos, (feats or "") if has_feats else None)
