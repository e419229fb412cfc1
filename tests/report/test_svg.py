import base64
import re
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cwt_assets.report.html import POPULATION_FILE, population_file
from cwt_assets.report.inks import COLOURS
from cwt_assets.report.plots import share_trends
from cwt_assets.report.svg import Axis, Panel, drawn, percent

SVG = "{http://www.w3.org/2000/svg}"
BLUE = COLOURS[0]


def decoded(drawing):
    return ElementTree.fromstring(base64.b64decode(drawing.wide.partition(",")[2]))


def parsed(panel):
    return decoded(drawn([panel], 200))


@given(st.lists(st.integers(-(10**9), 10**9).map(lambda n: n / 1000), min_size=1))
def test_an_axis_holds_every_value_under_a_few_distinct_ticks(values):
    low, high, ticks = Axis("Fish").scale(values, 5)
    slack = 1e-6 * (high - low)
    assert low - slack <= min(values) <= max(values) <= high + slack
    assert 2 <= len(set(ticks.values())) == len(ticks) <= 8


@pytest.mark.parametrize(("sideways", "along", "offset"), [(False, "y", -4), (True, "x", 0)])
def test_a_point_stands_at_its_tick(sideways, along, offset):
    panel = Panel("", Axis("", names="ab"), Axis("", percent, (0, 1)), sideways=sideways)
    panel.dots([1], [0.4], BLUE)
    image = parsed(panel)
    (tick,) = (text for text in image.iter(f"{SVG}text") if text.text == "40%")
    (dot,) = (path for path in image.iter(f"{SVG}path") if path.get("fill") == BLUE)
    centre = re.match(r"M(?P<x>[\d.]+),(?P<y>[\d.]+)", dot.get("d"))
    assert float(centre[along]) == pytest.approx(float(tick.get(along)) + offset, abs=0.6)


def test_a_line_breaks_at_a_gap():
    panel = Panel("", Axis("Year", names=range(5)), Axis("Fish"))
    panel.line(range(5), [1, 2, None, 3, 4], BLUE)
    assert pieces(parsed(panel)) == [2, 2]


def pieces(image):
    """How many points each piece of the first line joins."""
    line = next(path for path in image.iter(f"{SVG}path") if path.get("stroke") == BLUE)
    return [len(part.split()) for part in line.get("d").split("M")[1:]]


@pytest.mark.parametrize(
    ("later", "joined"), [({}, [5]), ({"method": "case4"}, [2, 3]), ({"bound": "at least"}, [2, 3])]
)
def test_a_trend_breaks_at_a_change_of_method_or_to_a_bound(later, joined):
    row = {"name": "Creek", "is_spawning": True, "p_hatchery": 0.5, "method": "case1"}
    series = [row | {"survey_year": year} | (later if year > 2 else {}) for year in range(1, 6)]
    assert pieces(decoded(share_trends([series]))) == joined


def test_no_two_series_differ_in_colour_alone():
    drawings = set()
    for colour in COLOURS:
        own = Panel("", Axis("Year", names="a"), Axis("Fish"))
        own.line([0], [1], colour)
        own.dots([0], [1], colour)
        drawings.add(own.markup(400, 200).replace(colour, "black"))
    assert len(drawings) == len(COLOURS)


@given(st.text('<>&"\x00\x1b\n\ufffeé漢 ', max_size=20))
def test_any_name_is_drawn_as_text(name):
    name = f"</text><a>&{name}"
    image = parsed(Panel(name, Axis(name, names=[name]), Axis("Fish"), legend={name: BLUE}))
    assert (
        sum((text.text or "").startswith("</text><a>&") for text in image.iter(f"{SVG}text")) == 4
    )


@given(st.lists(st.text(), unique=True))
def test_populations_get_distinct_files_that_windows_takes(names):
    names = {*names, "CON", "con", "../a", "a/b", "a b", "A b", "nul.txt", "x" * 300, "x" * 301}
    files = {population_file(name).casefold() for name in names}
    assert len(files) == len(names)
    assert all(POPULATION_FILE.fullmatch(file) and len(file) < 70 for file in files)
    assert not any(re.match(r"(con|nul|aux|prn|com\d|lpt\d)\.", file) for file in files)
