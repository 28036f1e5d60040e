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
    expect(page.locator("#policy-verdict .lead")).to_be_in_viewport()
    assert page.eval_on_selector("#policy-table .scroll", "box => box.scrollWidth <= box.clientWidth")

    page.type_value("beta", "0.5")
    expect(page.locator("#policy-job [role=status]")).to_contain_text("Out of date")
    page.type_value("beta", "0.433")
    reach(page, "done")

    page.select_option("#language", "id")
    expect(page.locator("#policy-verdict")).to_contain_text("Rencana ini mencegah")
    reach(page, "done")
    page.click("#policy-pin")
    expect(page.locator("#compare-outcomes")).to_contain_text("Jadwal terbaik")
    page.click("[data-section=decide]")
    reach(page, "done")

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


def test_a_job_does_not_start_on_the_old_value_of_a_refused_box(open_page):
    page = open_page(QUERY)
    box = page.locator('[data-key="policy.case"]')
    box.fill("500,000")
    page.click("#policy-job .start")
    expect(box).to_be_focused()
    expect(page.locator("#messages")).to_contain_text("two ways")
    reach(page, "idle")
