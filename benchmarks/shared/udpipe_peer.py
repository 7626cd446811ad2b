"""UDPipe 1.4 as the benchmarks' peer: `udpipe_peer.py KIND TRAIN DEV MODEL` trains one model."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ufal import udpipe

# One model for tags and one for lemmas, as in UDPipe's released models.
TAGGER = (
    "models=2;templates_1=tagger;guesser_suffix_rules_1=8;guesser_enrich_dictionary_1=6;"
    "guesser_prefixes_max_1=0;prune_features_1=0;use_lemma_1=0;use_xpostag_1=1;use_feats_1=1;"
    "provide_lemma_1=0;provide_xpostag_1=1;provide_feats_1=1;"
    "templates_2=lemmatizer;guesser_suffix_rules_2=6;guesser_enrich_dictionary_2=4;"
    "guesser_prefixes_max_2=4;prune_features_2=0;use_lemma_2=1;use_xpostag_2=0;use_feats_2=0;"
    "provide_lemma_2=1;provide_xpostag_2=0;provide_feats_2=0"
)
# (tokenizer options, tagger options). Two iterations tag as fast as twenty.
KINDS = {
    "full": ("none", TAGGER),
    "quick": ("none", TAGGER + ";iterations_1=2;iterations_2=2"),
    "tokenizer": ("", "none"),
}


def read_sentences(path: Path) -> Any:
    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(path.read_text(encoding="utf-8"))
    sentences, sentence = udpipe.Sentences(), udpipe.Sentence()
    while reader.nextSentence(sentence):
        sentences.append(sentence)
        sentence = udpipe.Sentence()
    return sentences


def train(kind: str, train_file: Path, dev_file: Path, model_file: Path, epochs: int = 0) -> None:
    """`epochs` are the tokenizer's, in place of UDPipe's 100."""
    tokenizer, tagger = KINDS[kind]
    if epochs and kind == "tokenizer":
        tokenizer = f"epochs={epochs}"
    error = udpipe.ProcessingError()
    data = read_sentences(train_file), read_sentences(dev_file)
    model = udpipe.Trainer.train("morphodita_parsito", *data, tokenizer, tagger, "none", error)
    if error.occurred():
        raise SystemExit(error.message)
    model_file.write_bytes(model)


def load_tagger(model_file: Path) -> Callable[[str], str]:
    """From CoNLL-U to CoNLL-U."""
    model = udpipe.Model.load(str(model_file))
    if model is None:
        raise SystemExit(f"{model_file} is no model of UDPipe's")

    # A pipeline does not keep its model alive, so it is made where the model is still held.
    def tag(conllu: str) -> str:
        tagger, parser = udpipe.Pipeline.DEFAULT, udpipe.Pipeline.NONE
        return udpipe.Pipeline(model, "conllu", tagger, parser, "conllu").process(conllu)

    return tag


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[1] not in KINDS:
        raise SystemExit(f"{__doc__}\nKIND is one of: {', '.join(KINDS)}")
    train_file, dev_file, model_file = map(Path, sys.argv[2:])
    train(sys.argv[1], train_file, dev_file, model_file)
