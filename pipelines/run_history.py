"""Looking after Dagster's history of runs. It holds no result, so it may be cut or begun again."""

import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cwt_assets.pipelines.instance import SEASON_TAG, dagster_home, open_instance, start_afresh
from cwt_assets.store.project import Project


def damaged_files(project: Project) -> list[Path]:
    """Dagster's SQLite files that fail SQLite's own check, and its settings if they are blank."""
    home = dagster_home(project)
    damaged = [path for path in sorted(home.rglob("*.db")) if not _is_sound(path)]
    is_blank = not (home / "dagster.yaml").read_bytes().strip(b"\0")
    return [home / "dagster.yaml", *damaged] if is_blank else damaged


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            return bool(connection.execute("PRAGMA quick_check").fetchone() == ("ok",))
    except sqlite3.OperationalError:  # Locked or out of reach, which is not damage.
        return True
    except sqlite3.DatabaseError:
        return False


def discard_damaged(project: Project) -> list[Path]:
    """Remove what is damaged, and return it. One run's log or the schedules can go alone."""
    damaged = damaged_files(project)
    for path in damaged:
        if path.name in ("runs.db", "index.db"):
            start_afresh(project)
        else:
            _remove(path)
    return damaged


def _remove(database: Path) -> None:
    for suffix in ("", "-wal", "-shm"):
        database.with_name(database.name + suffix).unlink(missing_ok=True)


def forget_old_runs(project: Project, keep_days: int, *, dry_run: bool = False) -> int:
    """Delete older runs, but for the last success of each kind, which the UI shows. Counts them."""
    since, home = datetime.now(UTC) - timedelta(days=keep_days), dagster_home(project)
    shown, old = set(), []
    with open_instance(project) as instance:
        for record in instance.get_run_records():  # Newest first.
            run = record.dagster_run
            kind = (
                *(run.job_name, run.tags.get("dagster/partition"), SEASON_TAG in run.tags),
                frozenset(run.asset_selection or ()),
            )
            if run.is_success and kind not in shown:
                shown.add(kind)
            elif run.is_finished and record.create_timestamp < since:
                old.append(run.run_id)
        if dry_run or not old:
            return len(old)
        for run_id in old:
            instance.delete_run(run_id)
    # Dagster empties its files, but gives back no space.
    for run_id in old:
        _remove(home / "history" / "runs" / f"{run_id}.db")
    for path in (home / "history" / "runs.db", home / "history" / "runs" / "index.db"):
        if path.exists():
            with closing(sqlite3.connect(path)) as connection, suppress(sqlite3.OperationalError):
                connection.execute("VACUUM")
    return len(old)
