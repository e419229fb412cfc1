"""Mark-recapture surveys, and how many spawned."""

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.methods import ESCAPEMENT
from cwt_assets.schemas.shared import Histogram, SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required


class CaptureHistories(SurveyTable):
    """One row per tagged or measured carcass, and per period's tally of chops."""

    disc_tag: Text | None = optional()
    history: Text = required("A digit per period: 0 unseen, 1 seen and put back, 2 chopped.")
    count: Number = required(ge=0)
    sex: Text | None = optional()
    length: Number | None = optional("Length, in the unit of the input file.")


class SurveyPeriods(SurveyTable):
    """One row per period of a mark-recapture survey."""

    _key = ("survey", "position")

    position: Whole = required("The period's place in the capture histories, from 1.")
    period: Whole = required()
    first_date: Text | None = optional("The period's first survey day.")
    gap: Number | None = optional("Time to the next period, in periods.", gt=0)


class Escapement(SurveyTable):
    """One row per survey and method of estimating its spawners."""

    _key = ("survey", "method")

    method: Text = required(f"The estimator: {', '.join(ESCAPEMENT)}.")
    preferred: Flag = required()
    estimate: Number | None = optional("All spawners.", ge=0)
    se: Number | None = optional(ge=0)
    lower: Number | None = optional()
    upper: Number | None = optional()
    in_scope: Number | None = optional("Spawners within the survey's scope, before any expansion.")
    carcasses: Number | None = optional("Distinct carcasses handled.")
    recaptures: Number | None = optional("Times that a tagged carcass was seen again.")
    bootstrap_mean: Number | None = optional("Mean of the resampled estimates, within the scope.")
    bootstrap_cv: Number | None = optional("Their standard deviation over their mean.")
    bootstrap_lower: Number | None = optional("Their 2.5% quantile.")
    bootstrap_median: Number | None = optional("Their median.")
    bootstrap_upper: Number | None = optional("Their 97.5% quantile.")
    resamples: Whole | None = optional()
    failed_resamples: Whole | None = optional()
    negative_log_likelihood: Number | None = optional("-log L of a Cormack-Jolly-Seber model.")
    qaicc: Number | None = optional("Its QAICc; lower is better.")
    rank: Whole | None = optional("Its rank by QAICc among the models fitted.")
    c_hat: Number | None = optional(
        "Goodness of fit: near 1 where the model describes the recaptures."
    )
    fit_p_value: Number | None = optional("The chance of so poor a fit if the model were true.")
    unclipped_share: Number | None = optional(
        "The share that expanded unclipped spawners to all, if from the survey's own carcasses."
    )
    cv_without_clips: Number | None = optional(
        "Then, the estimate's CV without that share's error."
    )
    quality: Text = required("sound, doubtful, or withheld: there is no estimate.", isin=QUALITIES)
    doubts: Text | None = optional("The reasons to doubt it, by code.")
    note: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    why_preferred: Text | None = optional("Why this method gives the survey's total.")
    filled: Number | None = optional("Fish added to daily counts for their gaps and part days.")
    factor_correlations: Text | None = optional()
    omits_prespawn_deaths: Flag | None = optional("True for redds with no prespawn_mortality.")


class EscapementParts(SurveyTable):
    """One row per survey, method and reach or day, where its total is a sum of those."""

    _key = ("survey", "method", "reach", "date")

    method: Text = required("As in `escapement`.")
    reach: Text | None = optional()
    date: Text | None = optional("The day of a supplied count.")
    counted: Number | None = optional("New redds, fish-days, the peak count or the supplied count.")
    visits: Whole | None = optional("Visits that counted redds or fish.")
    hours_counted: Number | None = optional()
    estimate: Number | None = optional("Its spawners; NULL in a gap that could not be filled.")
    se: Number | None = optional()
    filled: Number | None = optional("Fish added for a gap or a part day; NULL on a whole day.")
    factors: Text | None = optional("The factors that it took, and whose they are.")
    factor_correlations: Text | None = optional()
    peak_date: Text | None = optional("The day on which the Gaussian curve peaks.")
    spread_days: Number | None = optional("That curve's standard deviation.")


class EscapementPeriods(SurveyTable):
    """One row per survey, mark-recapture method and period, or run of pooled periods."""

    _key = ("survey", "method", "period")

    method: Text = required("As in `escapement`.")
    period: Whole = required("The period, or the first of those pooled.")
    last_period: Whole = required("The last of those pooled.")
    handled: Number = required("Carcasses handled, chops included (n).")
    recaptured: Number = required("Those already tagged (m).")
    put_back: Number = required("Carcasses put back with a tag (R).")
    seen_again: Number = required("Those seen again (r).")
    missed: Number = required("Carcasses seen before and after, but not now (z).")
    present: Number | None = optional("Carcasses present (N).")
    survival: Number | None = optional("Share that remains until the next period (phi).")
    entries: Number | None = optional("Carcasses that enter before the next period (B).")
    capture: Number | None = optional("Share of those present that is handled (p), by cjs_varying.")
    capture_lower: Number | None = optional("The lower end of its 95% CI.")
    capture_upper: Number | None = optional("The upper end of its 95% CI.")
    subsample_every: Number | None = optional("For cjs_varying: one in so many was recorded.")
    conditions: Text | None = optional("For cjs_varying: the covariates, as a JSON object.")


class EscapementBootstraps(Histogram):
    """Histograms of resampled escapement, within each survey's scope."""
