"""The schedule, the sensors and the UI, through `cwt ui` as a user starts it.

The test of random kills needs CWT_THOROUGH=1. CWT_KILL_SEEDS=5 repeats it with that many seeds.
"""

import os
import random
import signal
import sys
import time
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial

import dagster as dg
import psutil
import pytest
import requests
from dagster._core import remote_origin  # noqa: TID251
from dagster._core.scheduler import instigation  # noqa: TID251
from playwright.sync_api import expect

import cwt_assets
from cwt_assets.cli.scaffold import as_csv
from cwt_assets.fetching.fetch import fetch
from cwt_assets.intake.across_years import is_refreshed
from cwt_assets.intake.plan import year_states
from cwt_assets.intake.scan import scan
from cwt_assets.pipelines.instance import COMMAND_TAG, UNFINISHED, open_instance
from cwt_assets.store.project import Project
from tests.creek import (
    SHARES,
    TWO_YEARS,
    eventually,
    free_port,
    groups,
    shares_in_file,
    start_cwt,
    table_hashes,
    thorough_only,
    write,
    year_files,
)
from tests.fetching.server import KEY, serving_rmis

pytestmark = pytest.mark.slow
LEFT_BY_COMMANDS = dg.RunsFilter(statuses=UNFINISHED, tags={COMMAND_TAG: "run"})
LOCATION = "cwt_assets.pipelines.definitions"


def graphql(address, query):
    with requests.Session() as session, suppress(OSError):
        session.trust_env = False
        return session.post(f"{address}/graphql", json={"query": query}, timeout=90).json()


@contextmanager
def serving(folder):
    """`cwt ui`, which ends as in a power cut."""
    port = free_port()
    command = [sys.executable, "-m", "cwt_assets", "ui", "-C", folder, "--port", str(port)]
    as_background_job = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    server = psutil.Popen(command, preexec_fn=as_background_job if os.name == "posix" else None)
    server.address = f"http://127.0.0.1:{port}"
    try:
        yield server
    finally:
        frozen = set()
        with suppress(psutil.NoSuchProcess):
            while running := {server, *server.children(recursive=True)} - frozen:
                frozen |= running
                for process in running:
                    with suppress(psutil.NoSuchProcess):
                        process.suspend()
        for process in frozen:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        server.wait()
        eventually(lambda: have_ended(frozen))


def have_ended(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def years_run(instance, tag, status=dg.DagsterRunStatus.SUCCESS):
    runs = [run for run in instance.get_runs() if tag in run.tags and run.status == status]
    return sorted(filter(None, (run.tags.get("dagster/partition") for run in runs)))


@thorough_only
def test_a_backfill_from_the_lineage_page_and_then_a_slow_copy(make_project, page):
    folder = make_project(
        groups() | year_files(2021), "[automation]\nwatch_files = false\nquiet_seconds = 4\n"
    )
    with open_instance(Project(folder)) as instance, serving(folder) as server:
        address = server.address
        eventually(lambda: graphql(address, "{version}"))
        page.goto(f"{address}/asset-groups")
        page.get_by_role("button", name="Materialize all").click(timeout=90_000)
        years = page.get_by_role("dialog").get_by_role("textbox").first
        years.fill("[2020...2021]")
        years.press("Enter")
        page.get_by_role("button", name="Launch backfill").click()
        eventually(lambda: years_run(instance, "dagster/backfill") == ["2020", "2021"])
        assert {year for year, _ in table_hashes(folder)} == {2021}

        page.goto(
            f"{address}/assets/hatchery_proportions?view=lineage&lineageScope=upstream&lineageDepth=9"
        )
        expect(page.get_by_text("raw_files").first).to_be_visible()
        page.goto(f"{address}/assets/raw_files?view=partitions&partition=2021")
        expect(page.get_by_text("counts_2021.csv").first).to_be_visible()
        page.goto(f"{address}/assets/raw_files?view=checks")
        expect(page.get_by_text("rows_accounted_for").first).to_be_visible()
        page.goto(f"{address}/assets/report?view=partitions&partition=2021")
        page.get_by_text("Show Markdown").first.click()
        expect(page.get_by_role("dialog").locator("img")).not_to_have_js_property("naturalWidth", 0)
        # It had a year with no data, and no [cohorts].
        eventually(lambda: instance.get_backfills()[0].status.name != "REQUESTED")
        assert instance.get_backfills()[0].status.name == "COMPLETED_SUCCESS"
        assert Project(folder).report().exists()
        assert shares_in_file(folder) == {2021: 0.4}

        sensor = f'repositoryLocationName: "{LOCATION}", repositoryName: "__repository__"'
        sensor += ', sensorName: "raw_files_changed"'
        graphql(address, f"mutation {{startSensor(sensorSelector: {{{sensor}}}) {{__typename}}}}")
        text = as_csv(year_files(2021, clipped=150)["counts_2021.csv"])
        for end in range(len(text) - 12, len(text) + 1):
            write(folder, {"counts_2021.csv": text[:end]})
            time.sleep(0.5)
        eventually(lambda: years_run(instance, "dagster/sensor_name") == ["2021"])
        eventually(lambda: shares_in_file(folder) == {2021: 0.6})
        refreshes = instance.get_runs(dg.RunsFilter(job_name="refresh"))
        assert [run.tags["dagster/sensor_name"] for run in refreshes] == ["years_settled"]
        page.goto(f"{address}/assets/versions?view=partitions&partition=2021")
        expect(page.get_by_role("row", name="version 2", exact=True)).to_be_visible()

        # As terminate() does on Windows.
        family = server.children(recursive=True)
        next(child for child in server.children() if "dev" in child.cmdline()).kill()
        assert server.wait(60) == 1
        assert have_ended(family)


def miss_the_annual_run(instance):
    """As if the daemon had last run a year ago."""
    location = remote_origin.RegisteredCodeLocationOrigin(LOCATION)
    repository = remote_origin.RemoteRepositoryOrigin(location, "__repository__")
    state = instigation.InstigatorState(
        remote_origin.RemoteInstigatorOrigin(repository, "annual_run"),
        instigation.InstigatorType.SCHEDULE,
        instigation.InstigatorStatus.DECLARED_IN_CODE,
        instigation.ScheduleInstigatorData("0 0 1 1 *", time.time() - 367 * 86_400),
    )
    instance.add_instigator_state(state)


@thorough_only
@pytest.mark.parametrize("seed", range(int(os.environ.get("CWT_KILL_SEEDS", 1))))
def test_the_annual_run_fetches_and_publishes_whatever_is_killed(
    make_project, monkeypatch, cwt, seed
):
    chance = random.Random(seed)
    monkeypatch.setenv("RMIS_API_KEY", KEY)
    with serving_rmis() as rmis:
        settings = rmis.settings + (
            '[automation]\ndate = "01-01"\ntime = "00:00"\ntimezone = "Pacific/Kiritimati"\n'
            f"years_back = {date.today().year - 2021}\nwatch_files = false\nquiet_seconds = 2\n"
        )
        folder, undisturbed = (make_project(TWO_YEARS, settings) for _ in range(2))
        commands = [["fetch"], ["clean"], ["verify", "--repair"], *[["run", "--workers", 1]] * 3]
        for command in chance.sample(commands, len(commands)):
            process = start_cwt(*command, "-C", folder)
            process.join(chance.uniform(0, 4 if command[0] == "run" else 0.5))
            process.kill()
            process.join()

        rmis.tables["release"][0]["non_cwt_1st_mark_count"] = 7000
        with open_instance(Project(folder)) as instance:
            miss_the_annual_run(instance)
            started = partial(
                years_run, instance, "dagster/sensor_name", dg.DagsterRunStatus.STARTED
            )
            with serving(folder):
                # While we hold its year's lock, a killed command's run would seem to be alive.
                eventually(lambda: not instance.get_runs_count(LEFT_BY_COMMANDS))
                # The locks hold the first run back until the second has started.
                with Project(folder).year_lock(2020), Project(folder).year_lock(2021):
                    fetch(Project(undisturbed))
                    assert not cwt_assets.run(undisturbed).failed
                    eventually(lambda: len(started()) == 2)
                time.sleep(chance.uniform(0, 1.5))
            assert len(started()) == 2  # They fill the queue.
            for _ in range(seed and 2):
                with serving(folder):
                    time.sleep(chance.uniform(5, 45))

            with serving(folder) as server:
                eventually(lambda: table_hashes(folder) == table_hashes(undisturbed))
                eventually(lambda: is_settled(folder, instance))
                # With `cwt ui` alone killed, Dagster stops too.
                eventually(lambda: graphql(server.address, "{version}"))
                family = server.children(recursive=True)
                server.kill()
                eventually(lambda: have_ended(family), 90)
    # Marked at one in eight now, so twice the 0.2 that it was.
    alder = f"{SHARES} AND survey = 'CDFW:ALD1'"
    assert shares_in_file(folder, alder) == {2020: 0.4, 2021: 0.4}
    assert cwt("verify", "--quick", "-C", folder).status == 0


def is_settled(folder, instance):
    files = scan(Project(folder))
    is_written = is_refreshed(files, year_states(files))
    return is_written and all(run.is_finished for run in instance.get_runs())
