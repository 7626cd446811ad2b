import unicodedata

from hypothesis import given
from hypothesis import strategies as st

from lemjoint.base.casing import compose


def test_an_accent_joins_the_i_once_a_stray_dot_is_gone():
    assert compose("i\u0307\u0301") == "í"


@given(st.text("iIa\u0307\u0301\u0323\u0328\u0345"))
def test_composed_text_is_nfc_and_stays_as_it_is(text):
    composed = compose(text)
    assert unicodedata.is_normalized("NFC", composed) and compose(composed) == composed
