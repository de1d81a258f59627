import os

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.browser.driver import Visitor, launch_chromium, serving


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            reason = "no Chromium was found: put it on the PATH, or name it in PAVECORE_CHROMIUM"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def assert_accessible():
    """Nothing serious by axe-core, whose rules include WCAG AA contrast. Streamlit gives its own toasts no name."""
    axe = Axe()

    def check(user):
        found = axe.run(user.page, context={"exclude": [["[data-testid=stToastContainer]"]]}).response["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        assert [(each["id"], [node["html"] for node in each["nodes"]]) for each in serious] == []

    return check


@pytest.fixture(scope="session")
def address(browser):
    with serving() as (url, _):
        yield url


@pytest.fixture
def visit(browser, address):
    """Opens a page as a new visitor. Every visit must end with no error shown and nothing loaded from elsewhere."""
    visitors = []

    def arrive(path="", at=address, **options):
        visitors.append(Visitor(browser, at, path, **options))
        visitors[-1].settle()
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        exceptions = visitor.page.get_by_test_id("stException").count()
        visitor.context.close()
        assert not exceptions
        assert not visitor.errors
        assert [url for url in visitor.requests if not url.startswith((*visitor.servers, "blob:", "data:"))] == []
