"""The sources of the joint likelihood: which releases, under different tags, are the same fish."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cwt_assets.estimators import Fish, Source, Tag
from cwt_assets.schemas.counts import RecoveredReleases
from cwt_assets.steps.counts.records import BLANK_WIRE

KINDS = ("cwt", "pbt", "otolith")
_ALIKE = 0.05

# A source, with the releases that it is made of.
Linked = tuple[Source, tuple[RecoveredReleases, ...]]
_Code = tuple[str, str]


def sources(fish: Sequence[Fish], releases: Iterable[RecoveredReleases]) -> list[Linked]:
    """Releases are joined by a shared name, by a fish that has both tags, or else by hatchery and
    brood. A release that is only partly within others keeps a source for the rest.
    """
    together: defaultdict[_Code, set[_Code]] = defaultdict(set)
    tested: defaultdict[_Code, set[str]] = defaultdict(set)
    for one in fish:
        for code in one.codes:
            together[code] |= one.codes
            tested[code] |= {kind for kind, result in one.results.items() if result is not None}
    found: list[Linked] = []
    by_kind = {kind: [r for r in releases if r.tag_type == kind] for kind in KINDS}
    for kind, own in by_kind.items():
        joined: list[Linked] = []
        used: set[tuple[str, bool]] = set()
        for source, parts in found:
            with_it = {code for part in parts for code in together[_code(part)]}
            names = {part.tag_code.casefold() for part in parts}
            partners = [r for r in own if _code(r) in with_it or r.tag_code.casefold() in names]
            # A fish that was tested for this kind and had none speaks against a guess.
            alike = [r for r in own if _are_alike(parts[0], r)]
            if any(kind in tested[_code(part)] for part in parts):
                alike = [r for r in alike if r.hatchery and r.hatchery == parts[0].hatchery]
            gap = [abs((r.mark_fraction or 0) - source.mark_fraction) for r in alike]
            partners = partners or [r for r, g in zip(alike, gap, strict=True) if g == min(gap)][:1]
            joined += [_joined(source, parts, r) for r in partners] or [(source, parts)]
            for release in partners:
                told_apart = bool(tested[_code(release)] & source.tags.keys())
                used.add(
                    (release.tag_code, told_apart and release.tag_code.casefold() not in names)
                )
        found = joined + [(_source(r), (r,)) for r in own if (r.tag_code, False) not in used]
    return found + _blank_wire(fish)


def _code(release: RecoveredReleases) -> _Code:
    return release.tag_type, release.tag_code


def _tag(release: RecoveredReleases) -> dict[str, Tag]:
    fractions = release.tag_fraction or 0, release.tag_fraction_unmarked or 0
    return {
        release.tag_type: Tag(
            release.tag_code, *(fractions if release.mark_fraction is not None else (1, 1))
        )
    }


def _source(release: RecoveredReleases) -> Source:
    clipped = 1 if release.mark_fraction is None else release.mark_fraction
    return Source(release.tag_code, clipped, _tag(release), release.origin == "hatchery")


def _joined(
    source: Source, parts: tuple[RecoveredReleases, ...], other: RecoveredReleases
) -> Linked:
    parts = (*parts, other)
    name = " & ".join(dict.fromkeys(part.tag_code for part in parts))
    return replace(source, name=name, tags={**source.tags, **_tag(other)}), parts


def _are_alike(one: RecoveredReleases, other: RecoveredReleases) -> bool:
    """Nothing that is known of them differs."""
    pairs = (one.hatchery, other.hatchery), (one.brood_year, other.brood_year)
    gap = abs((one.mark_fraction or 0) - (other.mark_fraction or 0))
    return (
        one.origin == other.origin
        and gap <= _ALIKE
        and all(None in pair or pair[0] == pair[1] for pair in pairs)
    )


def _blank_wire(fish: Sequence[Fish]) -> list[Linked]:
    """Blank wire is a hatchery's, though no release claims it."""
    fins = {one.clipped for one in fish if one.results.get("cwt") == BLANK_WIRE}
    if fins == {None}:  # Where no fin was read, they are taken as clipped.
        fins = {True}
    tags = {"cwt": Tag(BLANK_WIRE, 1, 1)}
    return [
        (Source(f"({'clipped' if clipped else 'unclipped'}, blank wire)", clipped, tags), ())
        for clipped in (False, True)
        if clipped in fins
    ]
