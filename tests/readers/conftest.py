from dataclasses import dataclass

import pytest

import cwt_assets


@dataclass
class Read:
    tables: dict
    issues: list

    @property
    def rows(self):
        (rows,) = self.tables.values()
        return rows

    @property
    def problems(self):
        """Errors and warnings, but for the reminder that every lone escapeMR file gets."""
        return [i for i in self.issues if i["severity"] != "info" and i["code"] != "unplaced"]

    def column(self, name):
        return [row[name] for row in self.rows]

    def only(self, code):
        (issue,) = [issue for issue in self.issues if issue["code"] == code]
        return issue


def as_read(frames):
    tables = {
        table: frame.astype(object).where(frame.notna(), None).to_dict("records")
        for table, frame in frames.items()
    }
    issues = tables.pop("data_issues")
    return Read(tables, issues)


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """`cwt_assets.read` on a file with this content, under these settings."""
    folder = tmp_path_factory.mktemp("read")

    def run(content, settings="", name="data.csv"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        (folder / "cwt.toml").write_text(settings, encoding="utf-8")
        return as_read(cwt_assets.read(path, project=folder))

    return run
