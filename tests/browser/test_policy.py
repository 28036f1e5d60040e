"""The best policy, and through it what every long job does on the page."""

from playwright.sync_api import expect

QUERY = "model=mumps-siqr&beta=0.433&view.name=policy&policy.steps=5"


def reach(page, state):
    expect(page.locator("#policy-job")).to_have_attribute("data-state", state)


def test_a_schedule_is_found_goes_stale_is_translated_and_is_pinned(open_page):
    page = open_page(QUERY, size=(360, 740))
    page.click("#policy-job .start")
    reach(page, "done")
    names = [trace["name"] for trace in page.traces("policy-schedule")]
    assert names == ["Do nothing", "Best constant", "Best schedule"]
    assert page.evaluate("main.scrollWidth <= main.clientWidth")

    page.type_value("beta", "0.5")
    expect(page.locator("#policy-job [role=status]")).to_contain_text("Out of date")
    page.type_value("beta", "0.433")
    reach(page, "done")

    page.select_option("#language", "id")
    expect(page.locator("#policy-verdict")).to_contain_text("Ini mencegah")
    reach(page, "done")
    page.click("#policy-pin")
    page.settle()
    reach(page, "done")
    assert "pin." in page.url

    page.type_value("policy.cap", "0,001")
    page.click("#policy-job .start")
    expect(page.locator("#policy-job [role=alert]")).to_contain_text("tidak dapat dipenuhi")
    expect(page.locator("#policy-verdict")).to_be_hidden()


def test_a_job_can_be_cancelled_and_says_so_when_its_server_stops(open_page, start_server):
    server = start_server()
    slow = "model=measles-seasonal&until=400&view.name=policy&policy.steps=50"
    page = open_page(slow, url=server.url, noisy=True)
    page.click("#policy-job .start")
    page.wait_for_function("document.querySelector('#policy-job progress').value > 0")
    with page.expect_request(lambda request: "cancelJob" in request.url):
        page.click("#policy-job .cancel")
    expect(page.locator("#policy-job [role=status]")).to_have_text("Cancelled.")

    page.clock.install()
    page.click("#policy-job .start")
    server.stop()
    page.clock.fast_forward(20_000)
    expect(page.locator("#policy-job [role=alert]")).to_contain_text("interrupted")
