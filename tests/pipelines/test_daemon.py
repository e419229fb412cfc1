"""The schedule, the sensor and the UI, through `cwt ui` as a user starts it."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from functools import partial
from urllib.request import ProxyHandler, build_opener
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

import cwt_assets
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.scaffold import as_csv
from cwt_assets.store.project import Project
from tests.creek import TWO_YEARS, eventually, free_port, shares_in_file, write, year_files

pytestmark = pytest.mark.slow


@contextmanager
def serving(folder):
    port = free_port()
    address = f"http://127.0.0.1:{port}"

    def answers():
        assert server.poll() is None
        with suppress(OSError):
            return build_opener(ProxyHandler({})).open(f"{address}/server_info").close() is None

    command = [sys.executable, "-m", "cwt_assets", "ui", "-C", folder, "--port", str(port)]
    as_background_job = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with subprocess.Popen(command, preexec_fn=as_background_job) as server:
        try:
            eventually(answers)
            yield address
        finally:
            server.terminate()
            try:
                server.wait(120)
            finally:
                server.kill()


def years_run(folder, tag):
    with open_instance(Project(folder)) as instance:
        return sorted(r.tags.get("dagster/partition") for r in instance.get_runs() if tag in r.tags)


def test_a_backfill_from_the_lineage_page(make_project, page):
    folder = make_project(TWO_YEARS, "[automation]\nwatch_files = false\n")
    with serving(folder) as address:
        page.goto(f"{address}/asset-groups")
        page.get_by_role("button", name="Materialize all").click(timeout=90_000)
        years = page.get_by_role("dialog").get_by_role("textbox").first
        years.fill("[2020...2021]")
        years.press("Enter")
        page.get_by_role("button", name="Launch backfill").click()
        eventually(Project(folder).report().exists)
    assert shares_in_file(folder) == {2020: 0.4, 2021: 0.4}


def test_the_sensor_waits_for_a_copy_and_the_ui_shows_the_year(creek, page):
    (creek / "cwt.toml").write_text("[automation]\nquiet_seconds = 4\n")
    cwt_assets.run(creek)
    with serving(creek) as address:
        text = as_csv(year_files(2021, clipped=150)["counts_2021.csv"])
        for end in range(len(text) - 12, len(text) + 1):
            write(creek, {"counts_2021.csv": text[:end]})
            time.sleep(0.8)
        eventually(lambda: shares_in_file(creek) == {2020: 0.4, 2021: 0.6})
        assert years_run(creek, "dagster/sensor_name") == ["2021"]

        page.goto(
            f"{address}/assets/hatchery_proportions?view=lineage&lineageScope=upstream&lineageDepth=5"
        )
        expect(page.get_by_text("raw_files").first).to_be_visible()
        page.goto(f"{address}/assets/raw_files?view=partitions&partition=2021")
        expect(page.get_by_text("counts_2021.csv").first).to_be_visible()
        page.goto(f"{address}/assets/raw_files?view=checks")
        expect(page.get_by_text("rows_accounted_for").first).to_be_visible()
        page.goto(f"{address}/assets/versions?view=partitions&partition=2021")
        expect(page.get_by_role("row", name="version 2", exact=True)).to_be_visible()
        page.goto(f"{address}/assets/report?view=partitions&partition=2021")
        page.get_by_text("Show Markdown").first.click()
        expect(page.get_by_role("dialog").locator("img")).not_to_have_js_property("naturalWidth", 0)


def test_the_annual_run_takes_the_season_and_changed_earlier_years(creek):
    write(creek, year_files(2019))
    cwt_assets.run(creek)
    write(creek, year_files(2019, clipped=150) | year_files(2022))
    # The daemon must be up before the minute comes.
    when = datetime.now(ZoneInfo("America/Vancouver")) + timedelta(seconds=100)
    (creek / "cwt.toml").write_text(
        f'[automation]\ndate = "{when:%m-%d}"\ntime = "{when:%H:%M}"\nwatch_files = false\n'
        f'timezone = "America/Vancouver"\nyears_back = {when.year - 2021}\n'
    )
    with serving(creek):
        eventually(lambda: shares_in_file(creek) == {2019: 0.6, 2020: 0.4, 2021: 0.4})
        assert years_run(creek, "dagster/schedule_name") == ["2019", "2021"]
