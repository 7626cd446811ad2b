import shutil
from html.parser import HTMLParser

import pytest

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


def test_in_chromium(tmp_path):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser_path:
        pytest.skip("needs Chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    gold, predicted = example()
    html = render(gold, predicted, epochs=EPOCHS, differences=compare(gold, predicted, predicted))
    path = tmp_path / "report.html"
    path.write_text(html, "utf-8")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser_path).new_page(offline=True)
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(path.as_uri())

        assert page.title() == f"{MARKUP} on data/gold?"
        assert page.locator(".cards strong").all_inner_texts() == ["66.67%", *["33.33%"] * 3]
        assert page.locator("#learning-curves circle").count() == 5
        assert page.locator("#calibration circle").count() == 3
        assert page.get_by_title("gold NOUN, predicted VERB").inner_text() == "1"
        assert page.get_by_title("gold NOUN, predicted NOUN").inner_text() == "2"
        assert page.locator("#suspect-gold-labels mark").all_inner_texts() == [MARKUP]

        rows = page.locator("#lemma-errors tbody tr:visible")
        assert rows.count() == 3
        assert rows.first.inner_text().split()[:4] == ["2", "geese", "unknown", "goose"]
        page.fill("#lemma-errors input", "GOOSE noun")
        assert page.inner_text("#lemma-errors output") == "1 of 3"
        page.fill("#lemma-errors input", "كتاب")
        assert rows.locator("p").evaluate("p => getComputedStyle(p).direction") == "rtl"

        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 380
        assert (requests, complaints) == ([path.as_uri()], [])
