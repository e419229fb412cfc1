"""The likelihood's inputs, from carcass rows or from an RMIS stratum's catch/sample record."""

from collections import Counter, defaultdict

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.errors import NotEstimableError
from cwt_assets.issues import counted
from cwt_assets.schemas.counts import MARK_CLASSES
from cwt_assets.steps.expansions import heads_not_read
from cwt_assets.steps.season import Row, Season, by_survey, grouped, running, sentences

Releases = dict[tuple[str, str], Row]


def mark_classes(
    season: Season,
    surveys: pa.Table,
    unique_carcasses: pa.Table,
    sample_counts: pa.Table,
    clip_tests: pa.Table,
    catch_samples: pa.Table,
    recoveries: pa.Table,
    recovered_releases: pa.Table,
    release_groups: pa.Table,
) -> tuple[list[Row], list[Row]]:
    """The fish sampled and tested in each mark class, and the tags of each release in each."""
    releases = {(r["tag_type"], r["tag_code"]): r for r in recovered_releases.to_pylist()}
    listed = grouped(release_groups.to_pylist(), "survey", "tag_type")
    counts, misread = by_survey(sample_counts), by_survey(clip_tests)
    tested = sql.run(
        "tested_fish",
        unique_carcasses=running(unique_carcasses, surveys),
        recovered_releases=recovered_releases,
    )
    samples = {
        key: rows
        for key, rows in grouped(tested.to_pylist(), "survey", "tag_type").items()
        if key in listed or any(row["outcome"] != "not tested" for row in rows)
    }
    strata = sql.run(
        "tested_strata",
        catch_samples=running(catch_samples, surveys),
        recoveries=recoveries,
        recovered_releases=recovered_releases,
    )
    from_rmis = {
        key: rows
        for key, rows in grouped(strata.to_pylist(), "survey", "tag_type").items()
        if key not in samples
    }
    classes, tags = [], []
    for (survey, tag_type), rows in sorted((samples | from_rmis).items()):
        keys = {"survey": survey, "tag_type": tag_type}
        try:
            if (survey, tag_type) in from_rmis:
                note = None
                if reason := rows[0]["refusal"]:
                    raise NotEstimableError(reason)
            else:
                if tag_type == "cwt" and (reason := heads_not_read(counts[survey])):
                    raise NotEstimableError(reason)
                rows, note = _trusted(season, survey, rows, counts[survey], misread[survey])
            own = [row["release"] for row in listed[survey, tag_type]]
            sample, found = _tally(rows, own, tag_type, releases, note)
        except NotEstimableError as reason:
            sample, found = [{"mark_class": name, "note": str(reason)} for name in MARK_CLASSES], []
        classes += [row | keys for row in sample]
        tags += [row | keys for row in found]
    return classes, tags


def _trusted(
    season: Season, survey: str, rows: list[Row], counts: list[Row], tests: list[Row]
) -> tuple[list[Row], str | None]:
    """The likelihood takes every recorded mark as right, which on decayed fish it may not be."""
    choice = season.methods(survey).likelihood_carcasses
    p_values = [test[name] for test in tests for name in test if name.startswith("p_")]
    if choice == "auto" and any(row["source"] == "SacPAS" for row in counts):
        why = "SacPAS does not list all decayed fish"
    elif choice == "auto" and any(p is not None and p < 0.05 for p in p_values):
        why = "clips seem to be misread on the others"
    elif choice == "fresh":
        why = "cwt.toml says so"
    else:
        return rows, None
    if not (fresh := [row for row in rows if row["fresh"]]):
        raise NotEstimableError(f"It is limited to fresh carcasses, as {why}, and there are none.")
    return fresh, f"Only fresh carcasses are used, as {why}." if len(fresh) < len(rows) else None


def _tally(
    rows: list[Row], listed: list[str], tag_type: str, releases: Releases, note: str | None
) -> tuple[list[Row], list[Row]]:
    def origin(name: str) -> str | None:
        release = releases.get((tag_type, name))
        return release["origin"] if release and release["mark_fraction"] is not None else None

    sample = {name: Counter[str](sampled=0, tested=0, undetermined=0) for name in MARK_CLASSES}
    tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
    families: defaultdict[str, Counter[str]] = defaultdict(Counter)
    unknown = 0
    for row in rows:
        fish, outcome, name = row["fish"], row["outcome"], row["release"]
        if outcome == "tag" and origin(name) == "hatchery":
            tags[name][row["mark_class"]] += round(fish)
            if row.get("family"):
                families[name][row["family"]] += round(fish)
        elif outcome == "tag" and origin(name) != "wild":
            outcome, unknown = "undetermined", unknown + round(fish)
        sample[row["mark_class"]].update(
            sampled=fish,
            tested=fish * (outcome != "not tested"),
            undetermined=fish * (outcome == "undetermined"),
        )
    lacking = unknown and (
        f"No hatchery release is known for {counted(unknown, 'tag')}, taken as undetermined."
    )
    if unknown and unknown >= sum(found.total() for found in tags.values()):
        raise NotEstimableError(f"{lacking} Add their releases.")
    names = sorted({*tags, *(name for name in listed if origin(name) == "hatchery")})
    return (
        [
            {"mark_class": name, **tally, "note": sentences(note, lacking or None)}
            for name, tally in sample.items()
        ],
        [
            {
                "release": name,
                **{mark_class: tags[name][mark_class] for mark_class in MARK_CLASSES},
                "family_sizes": ",".join(map(str, sorted(families[name].values()))) or None,
            }
            for name in names
        ],
    )
