"""The feature of a sign that training never saw, by which it is punctuation in any model."""

from lemjoint.base.types import Array
from lemjoint.kernels.alphabet import PUNCTUATION, SYMBOL, Alphabet, class_of
from lemjoint.kernels.compiled import helper, kernel
from lemjoint.kernels.forms import Folded
from lemjoint.kernels.ragged import Ragged, put, row_at, trimmed, with_room
from lemjoint.methods.crf.features.tags import ROLES
from lemjoint.methods.crf.features.templates import Template

# Unicode counts these as punctuation, but they stand for words.
_SPOKEN = tuple(map(ord, "%&#@§‰"))


@helper
def sign_features(alphabet: Alphabet, forms: Folded, uses: Array) -> Ragged:
    """A row for each form in each role."""
    out = with_room(len(uses) * len(ROLES), len(uses))
    _describe_each(alphabet, forms, uses, out)
    return trimmed(out)


@kernel
def _describe_each(alphabet: Alphabet, forms: Folded, uses: Array, out: Ragged) -> None:
    end = 0
    for number in range(len(uses)):
        form = row_at(forms.strings, number)
        is_sign = uses[number] == 0 and len(form) > 0
        # A mark may be repeated, as in `...`. Different ones may be an emoticon.
        is_mark = is_sign and class_of(alphabet, form[0]) == PUNCTUATION
        for at in range(len(form) if is_sign else 0):
            is_sign &= class_of(alphabet, form[at]) in (PUNCTUATION, SYMBOL)
            is_mark &= form[at] == form[0] and form[at] not in _SPOKEN
        if is_sign:
            feature = Template.NEW_MARK.value if is_mark else Template.NEW_SIGN.value
            end = put(out.items, end, feature)
        for role in range(len(ROLES)):
            out.offsets[number * len(ROLES) + role + 1] = end
