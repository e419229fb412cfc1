"""What went wrong in the last fetch, which `data_issues` shows until the next."""

from cwt_assets.store.project import Project, Record, load_if_sound


class _Fetch(Record):
    problems: list[str]


def fetch_problems(project: Project) -> list[str]:
    """A sentence for each."""
    record = load_if_sound(_Fetch, project.store / "fetch.json")
    return record.problems if record else []


def record_fetch(project: Project, problems: list[str]) -> None:
    """Replace the record."""
    project.create_store()
    _Fetch(problems=problems).save(project.store / "fetch.json")
