import shutil

import pytest

from tests.app.harness import PATIENCE_S, RESTFUL, SCUC, Deployment
from tests.web.browsing import jargon

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


# For one module only: Playwright holds the thread's event loop, which other tests need.
@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on PATH")
    playwright.expect.set_options(timeout=1000 * PATIENCE_S)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if it asks another origin for anything, if a script fails,
    or if the page that it ends on speaks of flags or in backticks."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(1000 * PATIENCE_S)
    troubles = []

    def note(message):
        # Chromium also logs our own 4xx answers. What the policy blocks has other words.
        if message.type == "error" and "responded with a status of 4" not in message.text:
            troubles.append(message.text)

    def open_page(url):
        own = url if url.startswith("file:") else "/".join(url.split("/")[:3]) + "/"
        page = context.new_page()
        page.on("request", lambda r: r.url.startswith((own, "data:")) or troubles.append(r.url))
        page.on("console", note)
        page.on("pageerror", troubles.append)
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        return page

    yield open_page
    for page in context.pages:
        # The API reference is for programmers.
        troubles += [] if page.url.split("#")[0].endswith("/docs") else jargon(page.content())
    context.close()
    assert troubles == []


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """`scuc serve` as it comes: the real solver, and no key."""
    folder = tmp_path_factory.mktemp("site")
    with Deployment(f"sqlite:///{folder / 'scuc.db'}", folder, SCUC, **RESTFUL) as deployment:
        deployment.serve(workers=1)
        yield deployment
