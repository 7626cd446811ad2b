from pathlib import Path

import pytest
import requests
from support.browsers import (
    BROWSERS,
    OTHER_HOST,
    PHONE,
    accessibility_faults,
    expect,
    launched,
    only_in_chromium,
    spilled,
    watched,
)

MARKUP = "<script>alert(1)</script> <img src=x onerror=alert(1)>"
GEESE = "The geese saw tomatoes."


@pytest.fixture(scope="module", params=BROWSERS)
def tab(request):
    with launched(request.param) as page:
        # It runs as usual, but a test can skip ahead to a timeout.
        page.clock.install()
        yield page


@pytest.fixture
def page(tab, address):
    with watched(tab, address, as_another_host(address)):
        tab.goto(address)
        yield tab
        tab.unroute_all()
        tab.evaluate("sessionStorage.clear()")


def as_another_host(address):
    return address.replace("127.0.0.1", OTHER_HOST)


def analyse(page, text):
    page.fill("#text", text)
    page.wait_for_selector('#sentences[aria-busy="false"] .word')


def answer_to(address, text):
    return requests.post(f"{address}/analyse", data={"data": text}).json()


def test_words_and_their_panel(page):
    analyse(page, GEESE)
    assert page.locator(".word .lemma").all_inner_texts() == ["the", "goose", "see", "tomato", "."]
    assert page.locator(".word .tag").all_inner_texts()[:3] == ["DET", "NOUN", "VERB"]
    geese = page.locator(".word").nth(1)
    geese.click()
    headings = ["Probability", "Lemma", "Part of speech", "Features", "Form → lemma"]
    assert page.locator("#details th").all_inner_texts() == headings
    first = page.locator(".analysis").first
    cells = [" ".join(text.split()) for text in first.locator("td").all_inner_texts()]
    assert cells[1:] == ["goose", "noun NOUN · NNS", "number: plural Number=Plur", "geese → goose"]
    assert first.locator("del, ins").all_inner_texts() == ["ee", "oo"]
    page.locator("#details button").press("Escape")
    expect(page.locator("#details")).to_have_count(0)
    expect(geese).to_be_focused()


def test_on_a_phone(page):
    page.set_viewport_size(PHONE)
    analyse(page, f"{MARKUP} {'x' * 300} and they saw her duck")
    assert "".join(page.locator(".form").all_inner_texts()).startswith(MARKUP.replace(" ", ""))
    assert page.locator("main script, main img").count() == 0
    for form in "x" * 300, "saw":
        card = page.locator(".word", has_text=form)
        card.evaluate("card => { card.scrollIntoView(false); card.click(); }")
        assert spilled(page, "html, .word, #details td") == []
    expect(card).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".analysis").first).to_be_in_viewport(ratio=0.99)


def pasted(page):
    page.fill("#text", "")
    page.press("#text", "ControlOrMeta+v")
    return page.input_value("#text")


@pytest.mark.parametrize(("button", "to"), [("Copy table", "tsv"), ("Copy CoNLL-U", "conllu")])
def test_copying(page, address, button, to):
    """The table goes by the clipboard's API, and CoNLL-U from a host that is denied it."""
    if to == "conllu":
        page.goto(as_another_host(address))
    assert page.evaluate("'clipboard' in navigator") == (to == "tsv")
    expect(page.get_by_text(button)).to_be_disabled()
    analyse(page, GEESE)
    page.get_by_text(button).click()
    expect(page.locator("#exported")).to_contain_text("Copied")
    assert pasted(page) == answer_to(address, GEESE)["exports"][to]


@only_in_chromium
def test_downloading(page, address):
    """Playwright is not told of the downloads that Firefox makes."""
    analyse(page, "=1 كتب")
    for to, written in answer_to(address, "=1 كتب")["exports"].items():
        with page.expect_download() as started:
            page.click(f"[data-download={to}]")
        assert started.value.suggested_filename == f"text.{to}"
        assert Path(started.value.path()).read_bytes() == written.encode()


def test_reload_and_back_keep_the_text_and_the_model(page, address):
    analyse(page, GEESE)
    page.select_option("#model", "older")
    for come_back in page.reload, lambda: (page.goto(as_another_host(address)), page.go_back()):
        come_back()
        expect(page.locator(".word .lemma").nth(3)).to_have_text("tomatoe")
        assert (page.input_value("#model"), page.input_value("#text")) == ("older", GEESE)


def test_a_slow_server(page):
    analyse(page, GEESE)
    page.route("**/analyse", lambda _: None)
    page.select_option("#model", "older")
    expect(page.locator("#status.waiting")).to_be_visible()
    assert page.locator(".word, #exports:enabled").count() == 0
    page.clock.fast_forward(30_000)
    expect(page.locator("#status")).to_contain_text("did not answer in 30 seconds")
    page.unroute_all()
    page.locator("#retry").dispatch_event("click")
    expect(page.locator(".word .lemma").nth(3)).to_have_text("tomatoe")
    assert page.locator(".fault, #retry:visible").count() == 0


def test_a_server_that_stops_and_returns_with_other_models(page):
    page.select_option("#model", "older")
    analyse(page, GEESE)
    page.route("**/models", lambda route: route.abort())
    page.fill("#text", "tomatoes")
    expect(page.locator("#status")).to_contain_text("The server does not answer.")
    assert page.locator(".word").count() == 0
    models = {"models": {"new": [], "en": []}, "default_model": "en"}
    page.route("**/models", lambda route: route.fulfill(json=models))
    page.clock.fast_forward(15_000)
    expect(page.locator(".word .lemma")).to_have_text(["tomato"])
    assert page.locator("option").all_inner_texts() == ["new", "en"]
    assert "no longer has the model “older”" in page.inner_text("#notice")
    assert page.locator(".fault").count() == 0


def test_mixed_scripts(page):
    analyse(page, "زار الولد ( New York ) أمس")
    placed = page.locator(".form").evaluate_all(
        """forms => forms.map(form => [
            form.getBoundingClientRect().x, form.textContent, getComputedStyle(form).direction
        ])"""
    )
    from_the_left = [form for _, form, _ in sorted(placed)]
    assert from_the_left == ["أمس", ")", "New", "York", "(", "الولد", "زار"]
    # In this direction, a browser draws each bracket as its mirror image.
    assert [direction for _, form, direction in placed if form in "()"] == ["rtl", "rtl"]


@only_in_chromium
def test_a_long_text_is_counted_in_characters(page):
    page.fill("#text", "a" * 5999 + "😀")
    expect(page.locator("#status.fault")).to_have_text(
        "This text has 6,000 characters, and the page takes 5,000. "
        "Shorten it by 1,000, or paste it in parts."
    )


@only_in_chromium
def test_no_marked_word_shows_80_percent(page, address):
    answer = answer_to(address, "one two three")
    for word, confidence in zip(answer["sentences"][0], [0.7999, 0.8, 0.804], strict=True):
        word[0]["confidence"] = confidence
    page.route("**/analyse", lambda route: route.fulfill(json=answer))
    analyse(page, "one two three")
    assert page.locator(".confidence").all_inner_texts() == ["79%", "80%", "80%"]
    assert page.locator(".doubtful .form").all_inner_texts() == ["one"]


@only_in_chromium
def test_accessibility(page):
    analyse(page, "The geese saw her duck, and weren't amused.")
    page.locator(".word").nth(1).click()
    assert page.locator(".doubtful").count() and accessibility_faults(page) == []
