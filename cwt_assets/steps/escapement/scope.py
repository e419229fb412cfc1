"""What share of all spawners a mark-recapture survey covers."""

from dataclasses import dataclass
from math import fsum

from cwt_assets import settings
from cwt_assets.doubts.thresholds import ONE_SEX_FISH
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import Histories, Scope
from cwt_assets.schemas.counts import UniqueCarcasses
from cwt_assets.steps.escapement.histories import IN_SCOPE, UNKNOWN
from cwt_assets.steps.season import sentences


@dataclass(frozen=True)
class Expansion:
    """`own_clips` is the part whose share of unclipped fish is from the survey's own carcasses."""

    parts: list[Scope]
    own_clips: Scope | None
    note: str | None

    @property
    def clips_known(self) -> list[Scope]:
        """The parts, as if that share had no error."""
        return [Scope(part.share) if part is self.own_clips else part for part in self.parts]


def scopes(parts: list[settings.Scope], carcasses: list[UniqueCarcasses]) -> Expansion:
    """Each part's share, as given or as among the fresh carcasses, and a note that says so."""
    # Sex and clip are read best on fresh fish, where the survey tells them apart.
    sample = [row for row in carcasses if row.condition == "fresh"] or carcasses
    found, notes, own_clips = [], [], None
    for part in sorted(parts, key=lambda part: not (part.fraction or part.sampled)):
        column, value = IN_SCOPE.get(part.only, ("count", None))
        known = [row for row in sample if getattr(row, column) not in UNKNOWN]
        within = [row for row in known if getattr(row, column) == value]
        inside, sampled = (fsum(row.count for row in rows) for rows in (within, known))
        if part.fraction:
            scope = Scope(part.fraction)
        elif part.in_scope and part.sampled:
            scope = Scope(part.in_scope / part.sampled, part.sampled)
        elif 0 < inside < sampled:
            scope = Scope(inside / sampled, sampled)
            own_clips = scope if part.only == "unclipped" else own_clips
        else:
            raise NotEstimableError(
                f"The survey covers {part.only} only (see in_scope), and its carcasses cannot say "
                "what share of all spawners that is. Give the scope in_scope and sampled, or "
                "fraction, in cwt.toml."
            )
        # The next part's share is of the fish within this one.
        sample = within if value else sample
        found.append(scope)
        notes.append(f"Expanded from {part.only}, taken as {scope.share:.1%}.")
    return Expansion(found, own_clips, sentences(*notes))


def undeclared_scope(parts: list[settings.Scope], histories: Histories) -> str | None:
    """A file does not show its scope, but one sex alone among the tagged fish is a sign."""
    females, males = (histories.counts[histories.sex == sex].sum() for sex in (0, 1))
    declared = any(part.only in ("females", "males") for part in parts)
    if declared or (females and males) or females + males < ONE_SEX_FISH:
        return None
    sex = "female" if females else "male"
    return (
        f"Every sexed carcass is {sex}, so this may count {sex}s alone. To expand it to all "
        "spawners, declare the survey's scope in cwt.toml."
    )
