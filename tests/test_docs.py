import re
from pathlib import Path

import pytest

from cwt_assets import estimators, settings, simulation
from cwt_assets.doubts import Doubt
from cwt_assets.settings.toml import Section
from tests.dictionary import CHECKS, PAGE, checks, dictionary

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_data_dictionary_is_that_of_the_schemas():
    assert PAGE.read_text("utf-8") == dictionary(), "run: python -m tests.dictionary"


def test_the_table_of_checks_is_that_of_the_code():
    assert CHECKS.read_text("utf-8") == checks(), "run: python -m tests.dictionary"
    assert [doubt for doubt in Doubt if f"| `{doubt.name}` |" not in checks()] == []


def test_every_setting_is_described():
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    sections = [s for s in vars(settings).values() if isinstance(s, type) and Section in s.__mro__]
    sections.remove(settings.Cohort)  # Its keys are on its methods page.
    keys = {key for section in sections for key in section.model_fields}
    assert "seed" in keys
    assert [key for key in keys if not re.search(rf"[`\[.]{key}[`\].]", page)] == []


def test_every_public_function_is_listed():
    page = (ROOT / "docs/python-and-r.md").read_text("utf-8")
    names = [name for name in estimators.__all__ + simulation.__all__ if name.islower()]
    assert [name for name in names if not re.search(rf"\b{name}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_example_settings_load(page, tmp_path):
    text = page.read_text("utf-8")
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]
    for example in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "cwt.toml").write_text(example, "utf-8")
        assert settings.load_settings(tmp_path) != settings.Settings()
