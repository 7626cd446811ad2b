"""The CRF's config keys. `configs/default.toml` says what each means."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

Count = Annotated[int, Meta(ge=1)]
# One that arrays must hold.
Size = Annotated[int, Meta(ge=1, le=2**63 - 1)]
Rank = Annotated[int, Meta(ge=0, le=256)]
Share = Annotated[float, Meta(ge=0, lt=1)]
Positive = Annotated[float, Meta(gt=0)]
Penalty = Annotated[float, Meta(ge=0)]


class Structure(Struct, kw_only=True):
    """The keys that decide what a model computes, and so travel with it."""

    tags: bool
    lemmas: bool
    joint: bool
    order: Annotated[int, Meta(ge=0, le=3)]
    decoding: Literal["marginals", "viterbi"]
    shortlist: Annotated[int, Meta(ge=1, le=256)]
    beam: Annotated[int, Meta(ge=1, le=16)]
    margin: Annotated[float, Meta(gt=0, le=1000)]
    candidates: Literal["paper", "wide"]
    features: Literal["paper", "extended"]
    edittree: bool
    align: bool
    lemma: bool
    dict: bool
    mrph: bool
    tag_rank: Rank
    lemma_rank: Rank
    # A key that is newer than the first release has a default: what that release did.
    revision: Annotated[int, Meta(ge=1, le=4)] = 1


class Switches(NamedTuple):
    """What `revision` stands for, given the kinds of features and of candidates."""

    # Since revision 2.
    # No unrelated word is proposed as a lemma, doubtful typos teach none, and lemmas have joints.
    cautious_candidates: bool
    # A word is described by its syllables, by the known word that it ends in, and by its pieces.
    word_parts: bool
    # It is described by its clause, and in an isolating language by wider pairs of neighbours.
    wide_context: bool
    # Capitals are ignored in a sentence where they say nothing, such as a headline.
    uncasing: bool
    # Since revision 3.
    # What the tags mean is read from the data, and not from UD's names.
    grammar_from_data: bool
    # A punctuation mark that training never saw is tagged as the others are.
    new_signs: bool
    # Since revision 4.
    # The dictionaries' verdict on a form that training never saw outweighs its spelling.
    trusts_dictionaries: bool


def switches_of(structure: Structure) -> Switches:
    """The one place that reads `revision`."""
    # The paper's features have had no revision.
    of_features = structure.revision if structure.features == "extended" else 1
    return Switches(
        cautious_candidates=structure.candidates == "wide" and structure.revision >= 2,
        word_parts=of_features >= 2,
        wide_context=of_features >= 2,
        uncasing=of_features >= 2,
        grammar_from_data=of_features >= 3,
        new_signs=of_features >= 3,
        trusts_dictionaries=of_features >= 4,
    )


class Settings(Structure, kw_only=True):
    lexicons: Annotated[list[str], Meta(max_length=8)] = []
    word_lists: Annotated[list[str], Meta(max_length=8)]
    word_list_min_count: Penalty
    epochs: Count
    tagger_epochs: Annotated[int, Meta(ge=0)]
    tagger: str
    batch_words: Size
    patience: Annotated[int, Meta(ge=0)] = 0
    extra_tags: Annotated[int, Meta(ge=0)] = 0
    words_a_core: Annotated[int, Meta(ge=0)] = 0
    also_words: Annotated[int, Meta(ge=0)] = 0
    optimizer: Literal["adagrad", "sgd"]
    lemma_optimizer: Literal["same", "lbfgs"]
    # Training is in single precision, which sets the limits of this and of `l2_penalty`.
    learning_rate: Annotated[float, Meta(gt=0, le=1e30)]
    l1_penalty: Penalty
    l2_penalty: Annotated[float, Meta(ge=0, le=3.4e38)]
    dropout: Share
    min_count: Size
    folds: Count
    calibration_folds: Annotated[int, Meta(ge=0, le=100)] = 0
    export_megabytes: Positive
    pruned_epochs: Annotated[int, Meta(ge=0)] = 0
    encoder: str
    encoder_layers: Annotated[list[Count], Meta(min_length=1)]
    encoder_int8: bool
    finetune_layers: Annotated[int, Meta(ge=0)]
    network_width: Annotated[int, Meta(ge=0, le=512, multiple_of=32)] = 0
    network_epochs: Annotated[int, Meta(ge=1, le=10**7)] = 18
    subwords: str = ""

    def __post_init__(self) -> None:
        if self.lemma_optimizer == "lbfgs" and (self.joint or self.lemma_rank):
            raise ValueError("lemma_optimizer = 'lbfgs' needs joint = false and lemma_rank = 0")
        if self.pruned_epochs and (
            self.pruned_epochs >= self.epochs or self.lemma_optimizer != "same"
        ):
            raise ValueError(
                "pruned_epochs must be fewer than epochs, with lemma_optimizer = 'same'"
            )
        if self.encoder and not self.tags:
            raise ValueError("an encoder informs the tags, so it needs tags = true")
        if self.network_width and not self.tags:
            raise ValueError("the network informs the tags, so network_width needs tags = true")
        if self.network_width and self.encoder:
            raise ValueError("an encoder brings a network of its own; set network_width = 0")
