import shutil

import pytest

MARKUP = "<script>alert(1)</script> <img src=x onerror=alert(1)>"


def test_in_chromium(address):
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser_path:
        pytest.skip("needs Chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    expect = playwright.expect
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser_path).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in "console", "pageerror", "dialog":
            page.on(event, complaints.append)
        page.goto(address)

        page.fill("#text", "The geese saw tomatoes.")
        expect(page.locator(".word .lemma")).to_have_text(["the", "goose", "see", "tomato", "."])
        assert page.locator(".word .tag").all_inner_texts()[:3] == ["DET", "NOUN", "VERB"]
        page.locator(".word").nth(1).click()
        assert "replace ee with oo" in page.locator("#details .tree").first.inner_text()
        page.locator(".word").nth(2).click()
        assert page.locator("#details .lemma").all_inner_texts()[0] == "see"
        assert page.locator("#details .analysis").count() > 1
        page.select_option("#model", "older")
        expect(page.locator(".word .lemma").nth(3)).to_have_text("tomatoe")

        page.set_viewport_size({"width": 360, "height": 700})
        page.fill("#text", f"{MARKUP} {'x' * 300}")
        expect(page.locator(".form").last).to_have_text("x" * 300)
        assert "".join(page.locator(".form").all_inner_texts()[:-1]) == MARKUP.replace(" ", "")
        shares = [
            int(text[:-1]) for text in page.locator(".doubtful .confidence").all_inner_texts()
        ]
        assert 0 < len(shares) < page.locator(".word").count() and max(shares) <= 80
        page.locator(".word").last.click()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("main script, main img").count() == 0

        page.fill("#text", "كتب الولد")
        expect(page.locator(".form")).to_have_text(["كتب", "الولد"])
        first, second = (page.locator(".word").nth(at).bounding_box()["x"] for at in (0, 1))
        assert first > second and not complaints
        assert all(url.startswith(address) for url in requests)

        page.fill("#text", "a" * 6000)
        expect(page.locator("#status.fault")).to_contain_text("5,000 characters")
