"""Uses the scheduler in CWT_TEST_SCHEDULER and the Postgres in CWT_TEST_POSTGRES, as .ci/run
starts them. Without those, a cluster is started here and Dagster keeps to SQLite.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import cwt_assets
from cwt_assets.pipelines.instance import dagster_home, open_instance
from cwt_assets.store.project import Project
from tests.creek import TWO_YEARS, eventually, table_hashes

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")


@pytest.fixture
def client():
    own = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    address = os.environ.get("CWT_TEST_SCHEDULER")
    with distributed.Client(address, **({} if address else own)) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


def test_a_cluster_gives_a_local_runs_results_though_a_worker_is_killed(
    client, creek, make_project
):
    folder, postgres = make_project(TWO_YEARS), os.environ.get("CWT_TEST_POSTGRES")
    project = Project(folder)
    if postgres:
        with (dagster_home(project) / "dagster.yaml").open("a") as settings:
            settings.write(f"storage:\n  postgres:\n    postgres_url: {postgres}\n")
    workers = client.run(os.getpid)
    with ThreadPoolExecutor() as thread:
        running = thread.submit(cwt_assets.run, folder, scheduler=client.scheduler.address)
        eventually(lambda: running.done() or list(folder.glob(".cwt/drafts/*.json")))
        assert not running.done(), running.result()
        busy = next(worker for worker, tasks in client.processing().items() if tasks)
        psutil.Process(workers[busy]).kill()
        assert running.result().published == {2020: 1, 2021: 1}
    assert table_hashes(folder) == table_hashes(creek)
    with open_instance(project) as instance:
        assert ("Postgres" in type(instance.run_storage).__name__) == bool(postgres)
        runs = instance.get_runs()
    assert all(run.is_finished for run in runs)
    assert {"2020", "2021"} < {run.tags.get("dagster/partition") for run in runs if run.is_success}
