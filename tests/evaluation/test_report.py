from html.parser import HTMLParser

import pytest
from support.browsers import (
    BROWSERS,
    PHONE,
    accessibility_faults,
    expect,
    launched,
    only_in_chromium,
    spilled,
    watched,
)

from lemjoint.base.direction import sentence_direction
from lemjoint.base.sentence import Row, Sentence, Word
from lemjoint.evaluation.report import render_report
from lemjoint.evaluation.report.charts import round_axis
from lemjoint.evaluation.report.tags import feature_scores
from lemjoint.evaluation.significance import compare

MARKUP = "<script>document.title='ran'</script>\"'><img src=x>&amp;"
EPOCHS = [
    {"epoch": 1, "loss": 2.5, "joint": 70.0, "upos": 88.0},
    {"epoch": 2, "loss": float("nan"), "joint": 75.5, "upos": 90.0},
]


def example():
    geese = Row("geese", "goose", "NOUN", None, "Number=Plur", line=2)
    gold = [
        Sentence([Row("The", "the", "DET", None, "", line=1), geese]),
        Sentence([geese]),
        Sentence([Row("UN", "UN", "PROPN", None, ""), Row("والكتب", "كِتاب", "NOUN", None, "")]),
        Sentence([Row(MARKUP, MARKUP, MARKUP, None, f"{MARKUP}=1", line=9)]),
    ]
    wrong = Word("geese", "geese", "NOUN", feats="Number=Sing", confidence=0.4, known=False)
    predicted = [
        [Word("The", "the", "DET"), wrong],
        [wrong],
        [Word("UN", "UN", "PROPN"), Word("والكتب", "كتب", "VERB", confidence=0.6)],
        [Word(MARKUP, MARKUP + "x", "NOUN", confidence=0.97)],
    ]
    return gold, predicted


def render(gold, predicted, **options):
    return render_report(
        gold, predicted, model_name=MARKUP, gold_name="/home/data/gold\udcff", **options
    )


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sections = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "section":
            self.sections.append(dict(attributes)["id"])


def test_users_text_adds_no_element():
    page = Page(render(*example(), tables={MARKUP: {MARKUP: 1.5}}))
    assert page.tags.count("script") == 1
    assert "img" not in page.tags


def test_a_lemmatizer_gets_no_sections_on_tags():
    page = Page(render(*example(), columns={"lemma"}))
    assert not {"parts-of-speech", "features"} & set(page.sections)
    assert {"lemma-errors", "calibration"} <= set(page.sections)


def test_no_words():
    assert Page(render([], [])).sections == ["scores"]


def test_thousands_of_tags_make_a_small_page():
    gold = [Sentence([Row("a", "a", f"T{n}", None, f"F{n}=1")]) for n in range(5000)]
    predicted = [[Word("a", f"b{n}", f"T{n + n % 2}")] for n in range(5000)]
    assert len(render(gold, predicted)) < 400_000


def test_features_count_false_alarms_but_not_unannotated_words():
    pairs = [("Case=Nom", "Case=Nom"), ("Case=Gen", "_"), ("", "Case=Nom"), (None, "Case=Dat")]
    [found] = feature_scores([(Row("a", feats=a), Word("a", feats=b)) for a, b in pairs])
    assert found == ("Case", 3, pytest.approx(100 / 3), [(("Gen", ""), 1), (("", "Nom"), 1)])


@pytest.mark.parametrize("values", [[0], [100.0], [3, 3], [0.001, 0.02], [71.3, 99.9], [-5, 4e6]])
def test_an_axis_holds_its_values(values):
    axis = round_axis("", values)
    assert 2 <= len(axis.ticks) <= 9
    assert all(-1e-9 <= axis.share(value) <= 1 + 1e-9 for value in values)


@pytest.mark.parametrize(
    ("sentence", "direction"),
    [
        ("« زرت New York »", "rtl"),
        ("Google شركة كبيرة", "rtl"),
        ("The word ספר means book", "ltr"),
        ("12 .", "ltr"),
    ],
)
def test_a_sentences_direction(sentence, direction):
    assert sentence_direction(sentence.split()) == direction


@pytest.fixture(scope="module", params=BROWSERS)
def tab(request):
    with launched(request.param) as page:
        yield page


@pytest.fixture
def show(tab, tmp_path):
    """Opens the report on some words, with every section."""
    path = tmp_path / "report.html"

    def show(gold, predicted):
        differences = compare(gold, predicted, predicted)
        path.write_text(render(gold, predicted, epochs=EPOCHS, differences=differences), "utf-8")
        page.goto(path.as_uri())
        return page

    with watched(tab, path.as_uri()) as page:
        yield show


def test_the_sections_in_a_browser(show):
    page = show(*example())
    assert page.title() == f"{MARKUP} on data/gold?"
    assert page.locator(".cards strong").all_inner_texts() == ["66.67%", *["33.33%"] * 3]
    assert page.locator("#learning-curves circle").count() == 5
    assert page.locator("#calibration circle").count() == 3
    assert page.get_by_title("gold NOUN, predicted VERB").inner_text() == "1"
    assert page.get_by_title("gold NOUN, predicted NOUN").inner_text() == "2"

    rows = page.locator("#lemma-errors tbody tr")
    expect(rows).to_have_count(4)
    assert rows.first.inner_text().split()[:4] == ["2", "geese", "unknown", "goose"]
    page.fill("#lemma-errors input", "GOOSE noun")
    expect(page.locator("#lemma-errors output")).to_have_text("2 of 4")
    page.fill("#lemma-errors input", "كتاب")
    assert rows.locator("p").evaluate("p => getComputedStyle(p).direction") == "rtl"
    page.fill("#suspect-gold-labels input", "<img &amp;")
    expect(page.locator("#suspect-gold-labels output")).to_have_text("1 of 1")
    assert page.locator("#suspect-gold-labels mark").all_inner_texts() == [MARKUP]
    assert page.locator("img").count() == 0


def test_every_error_can_be_found_with_its_own_tags(show):
    rows = [Row("saw", "see", "VERB", line=n) for n in range(4)] + [Row("saw", "see", "AUX")]
    rows += [Row(f"w{n}", "x", "X") for n in reversed(range(400))]
    words = [Word(row.form, row.form, "NOUN", confidence=0.95) for row in rows]
    page = show([Sentence([row]) for row in rows], [[word] for word in words])
    errors = page.locator("#lemma-errors")
    tags = errors.locator("tbody").first.locator(".gold small")
    expect(tags).to_have_text(["VERB", "AUX"])
    errors.get_by_text("Show 3 more like this").click()
    expect(tags).to_have_text(["VERB", "AUX", "VERB", "VERB", "VERB"])
    more = errors.locator(".more")
    assert more.inner_text() == "Show more (301 left)"
    more.evaluate("button => [1, 2, 3, 4].forEach(() => button.click())")
    assert errors.locator("tbody tr").count() == 405 and more.is_hidden()

    for section in errors, page.locator("#suspect-gold-labels"):
        section.locator("input").fill("w1")
        expect(section.locator("output")).to_have_text("111 of 405")
        assert section.locator("mark").first.inner_text() == "w1"
    errors.locator("input").fill("saw aux")
    expect(errors.locator(".gold")).to_have_text(["see AUX"])


@only_in_chromium
def test_a_latin_name_does_not_turn_an_arabic_sentence_round(show):
    forms = ["زار", "(", "New", "York", "Metropolitan", "Museum", ")"]
    gold = Sentence([Row(form, "York" if form == "York" else form) for form in forms])
    page = show([gold], [[Word(form, form.replace("York", "x")) for form in forms]])
    expect(page.locator("#lemma-errors .context p")).to_have_attribute("dir", "rtl")


def with_many_tags():
    gold, predicted = example()
    tags = [f"TAG{n}" for n in range(17)]
    gold.append(Sentence([Row("word", "word", tag, None, "") for tag in tags]))
    predicted.append([Word("word", "word", tag, confidence=0.5) for tag in reversed(tags)])
    return gold, predicted


def test_on_a_phone(show):
    page = show(*with_many_tags())
    page.set_viewport_size(PHONE)
    parts = "html, .cards div, figure, .legend span, .scroll:not(:has(.heat)), .filterable td"
    assert spilled(page, parts) == []
    assert page.locator("#lemma-errors .model").first.is_visible()
    label = page.locator(".heat tbody th").first
    before = label.bounding_box()["x"]
    assert page.locator(".scroll:has(.heat)").evaluate("e => (e.scrollLeft = 400, e.scrollLeft)")
    assert label.bounding_box()["x"] == pytest.approx(before, abs=2)


@only_in_chromium
def test_accessibility(show):
    assert accessibility_faults(show(*example())) == []
