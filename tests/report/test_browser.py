"""The report in headless Chromium: it draws, it answers the mouse, and it logs no error."""

import shutil
from dataclasses import replace

import pytest

import asco
from asco.examples import night_batch
from asco.report.wording import plain
from tests.showing import EVENING, ODD_JOBS, ODD_SITES, odd_instance, small_fleet

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
QUIET_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
PATIENCE_MILLISECONDS = 30_000
BARS = ".barlayer .point"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report offline, in a zone far from the data's. Any complaint fails the test."""
    size = {"width": 2000, "height": 1600}
    page = browser.new_page(viewport=size, timezone_id="Asia/Tokyo", offline=True)
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    complaints, requests = [], []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("request", lambda request: requests.append(request.url))

    def open_report(instance, results):
        asco.write_report(instance, results, tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_report
    page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith(("file:", "data:", "blob:"))] == []


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def bar_of(page, job):
    return centre(page.locator("#gantt-0 .bartext").get_by_text(job, exact=True).first)


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def pieces(result):
    return sum(len(entry.compute) + 2 * len(entry.transfer) for entry in result.schedule)


def test_charts_are_drawn_side_by_side_and_zoom_together(open_report):
    instance = night_batch()
    best, baseline = asco.solve(instance, "milp"), asco.solve(instance, "fcfs")
    page = open_report(instance, [best, baseline, asco.solve(instance, "milp", objective="cost")])
    for chart, bars in (("gantt-0", pieces(best)), ("gantt-1", pieces(baseline))):
        expect(page.locator(f"#{chart} {BARS}")).to_have_count(bars)
    expect(page.locator(f"#cost-0 {BARS}")).to_have_count(8)
    expect(page.locator(f"#utilisation-1 {BARS}")).to_have_count(12)
    expect(page.locator("#routes-0 .heatmaplayer image")).to_have_count(1)
    assert centre(page.locator("#gantt-0"))[1] == centre(page.locator("#gantt-1"))[1]

    page.mouse.move(*bar_of(page, "payroll"))
    expect(page.locator(".hovertext")).to_contain_text("window 0 to 4runs at Frankfurt")
    drag(page, bar_of(page, "payroll"), bar_of(page, "risk"))
    last_tick = page.locator("#gantt-1 .xtick").last
    expect(last_tick).not_to_have_text("12")
    page.mouse.dblclick(*centre(page.locator("#gantt-0")))
    expect(last_tick).to_have_text("12")

    # Sooner, the click would count as the third of the double click.
    page.wait_for_timeout(700)
    page.mouse.move(*bar_of(page, "risk"), steps=3)
    expect(page.locator(".hovertext")).to_contain_text("risk")
    page.mouse.click(*bar_of(page, "risk"))
    expect(page.locator("#details-0")).to_contain_text("runs at Frankfurt")
    expect(page.locator("#details-1")).to_contain_text("rejected")


def test_thin_bars_keep_their_colour_in_every_lane(open_report):
    example = night_batch()
    late = asco.Job("late", 9000, 9009, 1, 0, "Oslo")
    instance = replace(example, jobs=[*example.jobs, late])
    page = open_report(instance, asco.solve(instance, "greedy"))
    colours = page.locator(f"#gantt-0 {BARS} path").evaluate_all(
        "bars => bars.map(bar => [bar.style.fill, bar.style.stroke])"
    )
    assert len({fill for fill, _ in colours}) == 3
    assert all(fill == stroke for fill, stroke in colours)


def test_names_stay_text_and_dates_keep_their_zone(open_report):
    instance = odd_instance()
    result = asco.solve(instance, "milp")
    page = open_report(instance, {"<u>r</u>": result})
    labels = set(page.locator("#gantt-0 .bartext").all_text_contents())
    assert labels == {plain(name) for name in ODD_JOBS if name in result.assignment}
    assert page.locator("#cost-0 .ytick").all_text_contents() == list(map(plain, ODD_SITES))
    expect(page.locator("#gantt-0 .xtick").first).to_have_text("20:00Mar 4, 2026")

    page.mouse.move(*bar_of(page, "<br>"))
    expect(page.locator(".hovertext")).to_contain_text("<br>home <b>$x$</b>")
    expect(page.locator(".hovertext")).to_contain_text("window 2026-03-04 23:00:00+01:00 to")
    drag(page, bar_of(page, "$a_b$"), bar_of(page, "<br>"))
    expect(page.locator("#gantt-0 .xtick").first).not_to_contain_text("20:00")
    expect(page.locator("#gantt-0 .xaxislayer-above")).to_contain_text("00:00")
    with page.expect_download() as download:
        page.locator("#gantt-0 .modebar-btn").last.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_with_4000_jobs_sites_come_in_pages_and_any_job_can_be_found(open_report):
    instance = asco.generate(100, 4000)
    result = asco.solve(instance, "fcfs")
    page = open_report(instance, result)
    lanes = page.locator("#gantt-0 .ytick")
    expect(lanes).to_have_count(60)
    page.select_option("#sites", label="81 to 100 of 100")
    expect(lanes.first).to_contain_text("s80")

    last = result.schedule[-1]
    page.fill("#job", last.job)
    page.press("#job", "Enter")
    expect(lanes).to_have_count(3)
    expect(page.locator("#details-0")).to_contain_text(f"runs at {last.site};")
    page.click("#reset")
    expect(lanes).to_have_count(60)


def test_a_fleet_is_stacked_and_its_prices_zoom_with_it(open_report):
    fleet = small_fleet()
    page = open_report(fleet, asco.solve(fleet, "milp"))
    big, one, two = (bar.bounding_box() for bar in page.locator(f"#gantt-0 {BARS}").all())
    assert big["height"] == pytest.approx(one["height"] + two["height"], rel=0.1)
    page.mouse.move(*bar_of(page, "big"))
    expect(page.locator(".hovertext")).to_contain_text("2 cores, weight 5")

    price = page.locator("#gantt-0 .scatterlayer .js-line").nth(1)
    box = price.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 1, steps=3)
    expect(page.locator(".hovertext")).to_have_text("price 5")
    x, y = bar_of(page, "big")
    drag(page, (x - 200, y), (x + 50, y))
    expect(page.locator("#gantt-0 .xtick").first).not_to_have_text("0")
    assert price.bounding_box()["width"] > 2 * box["width"]


@pytest.mark.parametrize("calendar", [None, EVENING])
def test_the_smallest_of_many_stacked_jobs_are_a_picture_until_zoomed(open_report, calendar):
    sites = [asco.Site("a", 8, 1, 1, 1, 0, 0, cores=8)]
    jobs = [asco.Job(f"j{n}.", n // 4, n // 4 + 1, 1, 0, "a", cores=1) for n in range(2000)]
    instance = asco.Instance(sites, jobs, calendar=calendar)
    page = open_report(instance, asco.solve(instance, "fcfs"))
    expect(page.locator(f"#gantt-0 {BARS}")).to_have_count(1200)
    picture = page.locator("#gantt-0 image")
    frame = page.locator("#gantt-0 .nsewdrag").bounding_box()
    assert picture.bounding_box() == pytest.approx(frame, abs=1)
    page.fill("#job", "j1999.")
    page.press("#job", "Enter")
    expect(picture).to_have_count(0)
    expect(page.locator("#gantt-0 .bartext").get_by_text("j1999.")).to_be_visible()
