import pytest

from tests.browsers import WAIT, launched


@pytest.fixture(scope="module")
def browser():
    with launched("chromium") as chromium:
        yield chromium


@pytest.fixture
def show(browser):
    """Opens a page, which must raise no error, open no dialog and fetch nothing."""
    context, trouble = browser.new_context(offline=True), []
    context.set_default_timeout(WAIT)

    def open_page(path, width=1400, rows="#gantt"):
        page, address = context.new_page(), path.absolute().as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)
        assert not trouble and page.locator(f"{rows} tbody tr").count()
        return page

    yield open_page
    context.close()
    assert not trouble
