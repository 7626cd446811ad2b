import gzip
import re
import unicodedata
from collections import Counter

import pytest

from lemjoint.base.errors import LemjointError
from lemjoint.corpus.conllu import read_sentences
from lemjoint.methods.arabic.conjugation import conjugate
from lemjoint.methods.arabic.dictionary import Dictionary, Entry, format_entries, read_entries
from lemjoint.methods.arabic.generator import generate, write_dictionary
from lemjoint.methods.arabic.spelling import lookup_key, plain

LEMMAS = "# A comment\nمُؤمِن\tSMN_PMN\nعَلَم\tSMN_PIN\tأعلام\nعِلم\tSMN_PIN\tعلوم\n\nقَال\tV\tيقول\n"


def paradigm(*line):
    forms = {}
    for form, tag, lemma in generate(*line):
        assert lemma == line[0]
        forms[tag] = f"{forms.get(tag, '')} {form}".strip()
    return forms


@pytest.mark.parametrize(
    ("line", "tag_and_forms"),
    [
        (
            "مؤمن,SMN_PMN",
            "SMN مؤمن مؤمنا|SFN مؤمنة مؤمنت|DMN مؤمنان مؤمنين مؤمنا مؤمني"
            "|DFN مؤمنتان مؤمنتين مؤمنتا مؤمنتي|PMN مؤمنون مؤمنين مؤمنو مؤمني|PFN مؤمنات",
        ),
        ("إجراء,SMN_PFN", "SMN إجراء إجراؤ إجرائ|DMN إجراءان إجرائين إجراءا إجرائي|PFN إجراءات"),
        ("كتابة,SFN_PFN", "SFN كتابة كتابت|DFN كتابتان كتابتين كتابتا كتابتي|PFN كتابات"),
        ("علم,SMN_PIN,أعلام", "SMN علم علما|DMN علمان علمين علما علمي|PIN أعلام أعلاما"),
        ("أسرة,SFN_PIN,أسر", "SFN أسرة أسرت|DFN أسرتان أسرتين أسرتا أسرتي|PIN أسر أسرا"),
        ("فلم,FWN_PFN", "FWN فلم فلما|DMN فلمان فلمين فلما فلمي|PFN فلمات"),
        ("مستوى,SMN_PFN", "SMN مستوى مستوا|DMN مستويان مستويين مستويا مستويي|PFN مستويات"),
        (
            "أحمر,SMAJ_PIAJ,حمر,حمراء",
            "SMAJ أحمر أحمرا|SFAJ حمراء حمراؤ حمرائ|DMAJ أحمران أحمرين أحمرا أحمري"
            "|DFAJ حمراوان حمراوين حمراوا حمراوي|PIAJ حمر حمرا",
        ),
        ("أفضل,CMP", "CMPAJ أفضل|DMAJ أفضلان أفضلين أفضلا أفضلي"),
        ("إلى,P", "P إلى الي"),
    ],
)
def test_whole_paradigms(line, tag_and_forms):
    assert paradigm(*line.split(",")) == dict(x.split(" ", 1) for x in tag_and_forms.split("|"))


@pytest.mark.parametrize(
    ("line", "tag", "forms"),
    [
        ("مُحَامِي,SMN_PMN", "PMN", "محامون محامين محامو محامي"),
        ("مُحَامٍ,SMN_PMN", "SMN", "محامي محاميا محام"),
        ("مِصرِيّ,SMAJ_PMAJ", "PMAJ", "مصريون مصريين مصريو مصريي"),
        ("كبير,SMAJ_PMAJ_PIAJ,كبار", "PFAJ", "كبيرات"),
        ("كبير,SMAJ_PMAJ_PIAJ,كبار#كبراء", "PIAJ", "كبار كبارا كبراء كبراؤ كبرائ"),
        ("مباراة,SFN_PFN", "PFN", "مباريات"),
        ("منشأة,SFN_PFN", "PFN", "منشآت"),
        ("شيء,SMN_PIN,أشياء", "SMN", "شيء شيئا"),
        ("أكبر,CMP,,كبرى", "PFAJ", "كبريات"),
        ("أول,ORD,أوائل,أولى", "DFAJ", "أوليان أوليين أوليا أوليي"),
        ("ثالث,ORD", "SFAJ", "ثالثة ثالثت"),
    ],
)
def test_weak_and_listed_forms(line, tag, forms):
    assert paradigm(*line.split(","))[tag] == forms


CELLS = [
    ("past", False, "1s"),
    ("past", False, "3fs"),
    ("past", False, "3mp"),
    ("present", False, "1s"),
    ("present", False, "3mp"),
    ("subjunctive", False, "3mp"),
    ("jussive", False, "3ms"),
    ("imperative", False, "2ms"),
    ("past", True, "3ms"),
    ("present", True, "3ms"),
]


@pytest.mark.parametrize(
    ("verb", "forms"),
    [
        ("كتب", "كتبت كتبت كتبوا أكتب يكتبون يكتبوا يكتب اكتب كتب يكتب"),
        ("قال يقول", "قلت قالت قالوا أقول يقولون يقولوا يقل قل قيل يقال"),
        ("باع يبيع", "بعت باعت باعوا أبيع يبيعون يبيعوا يبع بع بيع يباع"),
        ("خاف يخاف", "خفت خافت خافوا أخاف يخافون يخافوا يخف خف خيف يخاف"),
        ("دعا", "دعوت دعت دعوا أدعو يدعون يدعوا يدع ادع دعي يدعى"),
        ("رمى", "رميت رمت رموا أرمي يرمون يرموا يرم ارم رمي يرمى"),
        ("نسي", "نسيت نسيت نسوا أنسى ينسون ينسوا ينس انس نسي ينسى"),
        ("وعد", "وعدت وعدت وعدوا أعد يعدون يعدوا يعد عد وعد يوعد"),
        ("وجل يوجل", "وجلت وجلت وجلوا أوجل يوجلون يوجلوا يوجل ايجل وجل يوجل"),
        ("وقى", "وقيت وقت وقوا أقي يقون يقوا يق ق وقي يوقى"),
        ("مد", "مددت مدت مدوا أمد يمدون يمدوا يمد/يمدد مد/امدد مد يمد"),
        ("أخذ", "أخذت أخذت أخذوا آخذ يأخذون يأخذوا يأخذ خذ أخذ يؤخذ"),
        ("رأى", "رأيت رأت رأوا أرى يرون يروا ير ر رئي يرى"),
        ("قرّر", "قررت قررت قرروا أقرر يقررون يقرروا يقرر قرر قرر يقرر"),
        ("نادى", "ناديت نادت نادوا أنادي ينادون ينادوا يناد ناد نودي ينادى"),
        ("أقام", "أقمت أقامت أقاموا أقيم يقيمون يقيموا يقم أقم أقيم يقام"),
        ("اختار", "اخترت اختارت اختاروا أختار يختارون يختاروا يختر اختر اختير يختار"),
        ("استفاد", "استفدت استفادت استفادوا أستفيد يستفيدون يستفيدوا يستفد استفد استفيد يستفاد"),
    ],
)
def test_conjugation(verb, forms):
    table = list(conjugate(*verb.split()))
    cells = ["/".join(entry.form for entry in table if entry[1:] == cell) for cell in CELLS]
    assert cells == forms.split()


@pytest.fixture(scope="module")
def treebank(shared):
    words = [w for s in read_sentences(shared / "data/ud/ar/train.conllu") for w in s.words]
    return {(w.form, w.lemma, w.upos, frozenset(re.findall(r"(\w+)=", w.feats))) for w in words}


def test_the_treebanks_verbs_are_generated_in_their_own_cells(treebank):
    tables, results = {}, []
    for form, lemma, upos, feats in treebank:
        if upos != "V":
            continue
        if lemma not in tables:
            # The treebank does not list presents, so each that the lemma allows is tried.
            first, last = plain(lemma)[0], plain(lemma)[-1]
            tables[lemma] = []
            for present in (None, *(f"ي{first}{vowel}{last}" for vowel in "ويا")):
                try:
                    tables[lemma] += conjugate(lemma, present)
                except ValueError:
                    continue
        moods = {"PFV": "past", "IND": "present", "SBJV": "subjunctive"}
        # This treebank's IMP is the jussive as well as the imperative.
        wanted = {moods[f] for f in feats if f in moods} or {"jussive", "imperative"}
        numbers = {{"SG": "s", "DU": "d", "PL": "p"}.get(feat) for feat in feats}
        results.append(
            any(
                lookup_key(entry.form) == lookup_key(form)
                and entry.mood in wanted
                and entry.passive == ("PASS" in feats)
                and entry.person[0] in feats
                and entry.person[-1] in numbers
                for entry in tables[lemma]
            )
        )
    assert len(results) > 1500
    assert sum(results) / len(results) > 0.98


def test_the_treebanks_regular_nouns_and_adjectives_are_generated(treebank):
    results = []
    for form, lemma, upos, feats in treebank:
        key = lookup_key(form)
        regular = "PL" not in feats or key.endswith(("ات", "ون", "ين"))
        if upos in ("N", "ADJ") and regular:
            kind = "SFN_PFN" if lemma.endswith("ة") else "SMN_PMN"
            forms = {lookup_key(entry.form) for entry in generate(lemma, kind)}
            results.append(key in forms or key.removeprefix("ال") in forms)
    assert len(results) > 7000
    assert sum(results) / len(results) > 0.98


def written(tmp_path, content, encoding=None):
    source, output = tmp_path / "lemmas.tsv", tmp_path / "out.dict"
    source.write_bytes(content.encode() if isinstance(content, str) else content)
    write_dictionary([source], output, encoding)
    return output.read_text("utf-8")


def test_homographs_share_a_line_and_the_file_reads_back(tmp_path):
    text = written(tmp_path, LEMMAS)
    assert "علم\tSMN\tعَلَم#عِلم\n" in text
    assert "يقال\tPPRSV\tقَال\n" in text
    assert "".join(format_entries(read_entries(tmp_path / "out.dict"))) == text
    assert written(tmp_path, text) == text


@pytest.mark.parametrize(
    "content",
    [
        LEMMAS.encode("utf-8-sig"),
        LEMMAS.encode("utf-16"),
        LEMMAS.replace("\n", "\r").rstrip(),
        gzip.compress(LEMMAS.replace("\n", "\t\r\n").encode()),
        unicodedata.normalize("NFD", LEMMAS),
        "lemma\tclass\tforms\n" + LEMMAS,
    ],
)
def test_untidy_lists_give_the_same_dictionary(tmp_path, content):
    assert written(tmp_path, content) == written(tmp_path, LEMMAS)


def test_a_header_gives_the_order_of_a_dictionarys_columns(tmp_path):
    assert written(tmp_path, "Lemma\tForm\tTag\nعَلَم\tأعلام\tPIN\n") == "أعلام\tPIN\tعَلَم\n"


def test_a_code_page_needs_its_name(tmp_path):
    with pytest.raises(LemjointError, match="--encoding"):
        written(tmp_path, LEMMAS.encode("cp1256"))
    assert written(tmp_path, LEMMAS.encode("cp1256"), "cp1256") == written(tmp_path, LEMMAS)


def test_a_treebank_is_collected(tmp_path):
    row = "{}\tكتب\t{}\tN\t_\tPL=Yes\t_\t_\t_\t_\n"
    text = row.format(1, "كُتب") + row.format(2, "كِتَاب") + row.format(3, "كِتَاب")
    assert written(tmp_path, text) == "كتب\tN|PL=Yes\tكِتَاب#كُتب\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("علم SMN_PFN", "a tab"),
        ("علم\tSMN_PIM\tأعلام", "nearest is SMN_P"),
        ("علم\tSMN_PIN", "broken plurals"),
        ("علم\tSMN_PFN\tأعلام", "no broken plural"),
        ("علم\tSMN_PIN\tأعلام، علوم", "join several"),
        ("book\tSMN_PFN", "not one Arabic word"),
        ("قال\tV", "needs its present"),
        ("قال\tV\tيكتب", "not a present"),
        ("استخدامات\tV", "any verb pattern"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_lost(tmp_path, line, message):
    before = written(tmp_path, LEMMAS)
    with pytest.raises(LemjointError, match=f"lemmas.tsv:2: .*{message}"):
        written(tmp_path, f"كتب\tV\n{line}\n")
    assert (tmp_path / "out.dict").read_text("utf-8") == before


def test_an_empty_list_and_overwriting_the_input_are_refused(tmp_path):
    with pytest.raises(LemjointError, match="no Arabic lemmas"):
        written(tmp_path, "")
    with pytest.raises(LemjointError, match="replace this input"):
        write_dictionary([tmp_path / "lemmas.tsv"], tmp_path / "lemmas.tsv")


def test_a_bad_dictionary_line_is_named(tmp_path):
    (tmp_path / "bad").write_text("علم\tSMN\tعلم\nعلم\tSMN\tعلم#\n", "utf-8")
    with pytest.raises(LemjointError, match="bad:2: a dictionary line"):
        list(read_entries(tmp_path / "bad"))


def test_lookup_ignores_spelling_unless_it_is_listed():
    counts = {
        Entry("إن", "C", "إِنَّ"): 1,
        Entry("أن", "C", "أَنَّ"): 3,
        Entry("علم", "SMN", "عِلم"): 5,
        Entry("عَلَم", "SMN", "عَلَم"): 1,
        Entry("علم", "PSTV", "عَلِم"): 9,
    }
    dictionary = Dictionary.of(Counter(counts))

    def lemmas(form, tag=None):
        return [lemma for lemma, _ in dictionary.lookup(form, tag)]

    assert lemmas("ان") == lemmas("أن") == ["أَنَّ", "إِنَّ"]
    assert lemmas("إن") == ["إِنَّ", "أَنَّ"]
    assert lemmas("عـلمٌ", "NOUN") == lemmas("علم", "N|Case=Nom") == ["عِلم", "عَلَم"]
    assert lemmas("عَلَم", "SMN") == ["عَلَم"]
    assert lemmas("علم", "P") == []
