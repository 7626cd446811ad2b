import numpy as np

from lemjoint.base.errors import DamagedModel
from lemjoint.base.model_data import ModelData
from lemjoint.base.sentence import Lemma, Word
from lemjoint.corpus.conllu_rows import scan
from lemjoint.kernels.strings import decode
from lemjoint.methods.protocol import Runtime, Tagged


class Tiny(Runtime):
    columns = frozenset({"lemma", "upos", "feats"})

    def __init__(self, data):
        self.entries = {}
        for entry in data.strings("entries"):
            form, *analysis = entry.split("\t")
            if len(analysis) != 3:
                raise DamagedModel("an entry is malformed")
            self.entries.setdefault(form, []).append(analysis)

    def _word(self, form, tag):
        for lemma, upos, feats in self.entries.get(form, []):
            if tag is None or tag.parts <= {upos, *feats.split("|")}:
                return Word(form, lemma, upos, feats=feats, confidence=0.75)
        return Word(form, form.lower(), "X", feats="Guess=Yes", confidence=0.25)

    def analyse(self, sentences, tags=None):
        tags = tags or [[None] * len(forms) for forms in sentences]
        return [list(map(self._word, *pair)) for pair in zip(sentences, tags, strict=True)]

    def lemmatize(self, form, tag=None):
        word = self._word(form, tag)
        return [Lemma(word.lemma, word.confidence)]

    def explain(self, form):
        return f"{form}: {self.entries.get(form)}"

    def diagnose(self, gold):
        return {"Sizes": {"sentences": len(gold)}}


class Compiled(Tiny):
    """Its lemmas are in capitals, which shows the path that a block took."""

    def tag_conllu(self, block):
        rows = [line.split(b"\t") for line in block.split(b"\n")]
        if any(row[0].isdigit() and len(row) != 10 for row in rows):
            return None
        words = [row for row in rows if row[0].isdigit()]
        for row, form in zip(words, decode(scan(block).forms), strict=True):
            row[2] = form.encode().upper()
        confidences = np.ones(len(words))
        return Tagged(b"\n".join(map(b"\t".join, rows)), confidences)


class Segmenting(Tiny):
    def segment(self, sentences):
        return [[[t[:2], t[2:]] if t[:2] == "wa" and t[2:] else [t] for t in s] for s in sentences]


def load(data):
    paths = {"general": Tiny, "compiled": Compiled, "segmenting": Segmenting}
    return paths.get(data.value("path", str), Tiny)(data)


def compact(data):
    weights = data.array("weights", np.float64, None).astype(np.float16)
    return ModelData(data.arrays | {"weights": weights}, data.meta)
