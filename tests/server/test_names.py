import pytest

from lemjoint import LemjointError, load
from lemjoint.corpus.ud import catalogue
from lemjoint.server.names import language_asked
from lemjoint.server.served import Served


@pytest.mark.parametrize(
    ("code", "names"),
    [
        ("en", "english-atis-ud-2.17-251125 en_atis-ud-2.17-251125 english-ud-1.2-160523 eng"),
        ("pt", "portuguese-gsd-ud-2.17-251125 Portuguese-PetroGold por"),
        ("cs", "czech-pdt-ud-2.12-230717 czech-pdtc2.0-251025 cs_pdtc2.0-251025 ces cze"),
        ("de", "german-gsd-ud-2.5-191206.udpipe deu ger"),
        ("la", "latin-udante-ud-2.17-251125 latin-evalatin20-200830"),
        ("grc", "ancient_greek-ptnk-ud-2.17-251125 ancient_greek-ud-2.0-170801"),
        ("cu", "old_church_slavonic-proiel-ud-2.17-251125 chu"),
        ("orv", "old_east_slavic-torot-ud-2.17-251125 old_russian-torot-ud-2.4-190531"),
        ("no", "norwegian-bokmaal-ud-2.17-251125 no_bokmaal-ud-2.17-251125 nb nob nor"),
        ("qtd", "turkish_german-sagt-ud-2.17-251125"),
        ("sa", "sanskrit-ufal-ud-2.4-190531 san vsn"),
    ],
)
def test_udpipes_names_and_their_short_forms_give_the_language(code, names):
    for parts in (name.split("-") for name in names.split()):
        assert {language_asked("-".join(parts[: n + 1])) for n in range(len(parts))} == {code}


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("norwegian-nynorsk-ud-2.17-251125", "nn"),
        ("norwegian-nynorsklia-ud-2.4-190531", "nn"),
        ("no_nynorsklia", "nn"),
        ("ancient-greek-proiel-ud-1.2-160523", "grc"),
        ("swedish_sign_language-sslc", None),
        ("middle_french-profiterole-ud-2.17-251125", None),
        ("old_occitan-corag-ud-2.17-251125", None),
        ("-" * 10_000, None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_language_is_not_taken_for_one_with_a_like_name(name, code):
    assert language_asked(name) == code


def test_each_language_resolves_with_a_treebank_that_is_not_listed():
    for language in catalogue.languages().values():
        name = language.treebank.name.partition("-")[0].lower()
        assert language_asked(f"{language.code}_new-ud-3.0-300101") == language.code
        assert language.code == "nn" or language_asked(f"{name}-new-ud-3.0-300101") == language.code


def test_a_served_name_wins_over_a_language():
    model = load("en")
    served = Served({"en": model, "eng": model})
    assert [served.find(name).name for name in ("eng", "english-atis")] == ["eng", "en"]
    with pytest.raises(LemjointError, match="choose from en, eng"):
        served.find("czech-pdt-ud-2.12-230717")
