"""Table cells of figures. They are many, and Jinja's macros are slow. No user's text comes here."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import partial

from markupsafe import Markup

from cwt_assets.doubts import OPPOSITE, Doubt, parsed, stored
from cwt_assets.issues import counted
from cwt_assets.report import wording
from cwt_assets.report.rows import Row

FOOTNOTES = ContextVar[dict[Doubt, int]]("footnotes")


def estimate(
    spelt: Callable[[float], str],
    value: float | None,
    lower: float | None = None,
    upper: float | None = None,
    quality: str | None = None,
    bound: str | None = None,
) -> Markup:
    """A figure with its interval, marked as its quality and bound say."""
    if quality == "withheld":
        return Markup('<td class="n doubtful">withheld</td>')
    if value is None:
        return Markup('<td class="n">-</td>')
    style, mark = (" doubtful", "*") if quality == "doubtful" else ("", "")
    if lower is not None and upper is not None and lower != upper:
        mark += f" <small>({spelt(lower).rstrip('%')} to {spelt(upper).rstrip('%')})</small>"
    return Markup(f'<td class="n{style}">{_bounded(bound, spelt(value))}{mark}</td>')


def _bounded(bound: str | None, figure: str) -> str:
    return f'<span class="bound">{bound}</span> {figure}' if bound else figure


fish, share = partial(estimate, wording.fish), partial(estimate, wording.share)


def total(row: Row) -> Markup:
    """A survey's or population's fish. Where the files give no total, nothing was withheld."""
    quality = None if row["total"] is None else row["total_quality"]
    cell = fish(row["total"], row["total_lower"], row["total_upper"], quality, row["total_bound"])
    if row["as_reported"]:
        return cell.replace(Markup("</td>"), Markup(" <small>as reported</small></td>"))
    return cell


def headline(row: Row) -> Markup:
    """A survey's or population's figures, method and doubts."""
    borne = "doubtful" if row["doubts"] or row.get("total_doubts") else None
    method = "" if row["p_hatchery"] is None else wording.method(row["method"])
    of_fish = None if row.get("total_doubts") and row["total"] else row["bound"]
    natural_limits = row.get("n_natural_lower"), row.get("n_natural_upper")
    cells = (
        total(row),
        share(row["p_hatchery"], row["lower"], row["upper"], row["quality"], row["bound"]),
        fish(row["n_hatchery"], quality=borne, bound=of_fish),
        fish(row["n_natural"], *natural_limits, quality=borne, bound=OPPOSITE.get(of_fish)),
        f'<td class="aside">{method}</td>',
        doubts(row),
    )
    return Markup("".join(cells))


def rate_quality(row: Row) -> str:
    """That of a recovery rate. A guessed home bears only on the stray rate in its row."""
    is_of_strays = row["doubts"] == Doubt.home_guessed.name and row["quality"] == "doubtful"
    return "sound" if is_of_strays else str(row["quality"])


def doubts_in(rows: Iterable[Row]) -> list[Doubt]:
    """All that the rows bear."""
    columns = {row.get(name) for row in rows for name in ("doubts", "total_doubts", "more_doubts")}
    return sorted({doubt for names in columns for doubt in parsed(names)}, key=lambda d: d.name)


def unchecked_in(rows: Iterable[Row]) -> str | None:
    """The checks that some figure of these rows went without, as the column `unchecked`."""
    columns = {row.get("unchecked") for row in rows if row.get("quality") != "withheld"}
    return stored(doubt for names in columns for doubt in parsed(names))


def footnote(doubt: Doubt) -> int:
    """The doubt's number on the page that is being written, in order of first mention."""
    numbers = FOOTNOTES.get()
    return numbers.setdefault(doubt, len(numbers) + 1)


def numbered(found: Iterable[Doubt]) -> list[Doubt]:
    """In the order of their footnotes."""
    return sorted(found, key=footnote)


def doubts(row: Row) -> Markup:
    """A row's doubts as the numbers of footnotes. The macro `legend` spells out a table's."""
    mark = Markup('<abbr title="{}">{}</abbr>')
    notes = [mark.format(doubt.wording, footnote(doubt)) for doubt in numbered(doubts_in([row]))]
    if unchecked_in([row]):
        notes.append(Markup("<i>not checked</i>"))
    return Markup(f'<td class="doubts">{", ".join(notes)}</td>')


def part(row: Row | None, whole: float | None = None) -> Markup:
    """One hatchery's part of a population: its share, or its fish as a part of `whole`.
    Failing those, the tags in hand.
    """
    if row is None:
        return Markup("<td></td>")
    if whole is None and row["share"]:
        text, shade = wording.share(row["share"]), row["share"]
    elif row["fish"]:
        text = wording.fish(row["fish"]) + (" fish" if whole is None else "")
        shade = row["fish"] / whole if whole else 0
    else:
        return Markup(f'<td class="n aside">{counted(row["tags"], "tag")}</td>')
    mark = "" if row["quality"] == "sound" else "*"
    colour = f"rgba(0,114,178,{0.45 * shade:.2f})"
    return Markup(f'<td class="n" style="background:{colour}">{text}{mark}</td>')
