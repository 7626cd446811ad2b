"""The system's Chromium and Firefox, driven by Playwright, and checks that any page must pass."""

import shutil
from contextlib import contextmanager

import pytest

BROWSERS = ["chromium", "firefox"]
DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 390, "height": 700}
# It leads to loopback, but a browser trusts it no more than any other host.
OTHER_HOST = "lemjoint.test"

_PROGRAMS = {"chromium": ["chromium", "chromium-browser"], "firefox": ["firefox-esr", "firefox"]}
# Neither browser can look up any other name, so neither calls home.
_LAUNCH = {
    "chromium": {
        "args": [
            f"--host-resolver-rules=MAP {OTHER_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        ]
    },
    # This channel speaks WebDriver BiDi, and needs no patched Firefox.
    "firefox": {
        "channel": "moz-firefox",
        "firefox_user_prefs": {
            "network.dns.localDomains": OTHER_HOST,
            "network.dns.disabled": True,
            # Playwright loses track of a page that Back restores without loading it.
            "browser.sessionhistory.max_total_viewers": 0,
            "browser.chrome.site_icons": False,
        },
    },
}

_SPILLED = """selector => [...document.querySelectorAll(selector)].filter(element => {
    const { left, right } = element.getBoundingClientRect();
    const isOutside = left < 0 || right > document.documentElement.clientWidth + 0.5;
    const isCramped = element.scrollWidth > element.clientWidth + 1;
    return element.checkVisibility() && (isOutside || isCramped);
}).map(element => element.outerHTML.slice(0, 100))"""

only_in_chromium = pytest.mark.parametrize("tab", ["chromium"], indirect=True)


@contextmanager
def launched(name):
    """One tab for a whole file, since each further one costs Firefox a second."""
    path = next(filter(None, map(shutil.which, _PROGRAMS[name])), None)
    if not path:
        pytest.skip(f"needs {name.title()} on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = getattr(driver, name).launch(executable_path=path, **_LAUNCH[name])
        yield browser.new_page()
        browser.close()


@contextmanager
def watched(page, *origins):
    """It must raise no error, break no rule of its policy, and ask only `origins` for anything."""
    requests, complaints = [], []
    listeners = {
        "request": lambda request: requests.append(request.url),
        "console": lambda said: "Policy" in said.text and complaints.append(said.text),
        "pageerror": lambda error: complaints.append(error),
        "dialog": lambda dialog: complaints.append(dialog.dismiss() or dialog),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    page.set_viewport_size(DESKTOP)
    yield page
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    foreign = [url for url in requests if not url.startswith((*origins, "data:", "blob:"))]
    assert not complaints and not foreign, (complaints, foreign)


def expect(subject):
    return pytest.importorskip("playwright.sync_api").expect(subject)


def spilled(page, selector):
    """Those elements that leave the screen sideways, or are too narrow for their content."""
    return page.evaluate(_SPILLED, selector)


def accessibility_faults(page):
    """What axe-core finds in the light theme on a desktop, and in the dark one on a phone.

    It needs Chromium, since Playwright cannot switch Firefox's theme.
    """
    axe = pytest.importorskip("axe_playwright_python.sync_playwright").Axe()
    faults = []
    for scheme, size in ("light", DESKTOP), ("dark", PHONE):
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size(size)
        for rule in axe.run(page).response["violations"]:
            faults += [(scheme, rule["id"], node["html"][:100]) for node in rule["nodes"]]
    page.emulate_media(color_scheme="light")
    return faults
