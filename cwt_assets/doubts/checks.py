"""The one table of checks. Each raises one doubt, and tables store the doubts by name."""

from enum import Enum
from string import Formatter
from typing import Literal, NamedTuple

from cwt_assets.doubts.thresholds import THRESHOLDS

# Kinds of result: a hatchery proportion, the fish that tags expand to, a cohort's rate, spawners.
SHARE, FISH, EXPLOITATION, TOTAL = "share", "fish", "exploitation rate", "total"
# These take their bounds from those of the total and the share that they are made of.
HATCHERY_FISH, NATURAL_FISH, NATURAL_SHARE = "hatchery fish", "natural fish", "natural share"
# A stray proportion shares its row with a recovery rate.
STRAYS = "stray proportion"
AT_LEAST, AT_MOST = "at least", "at most"
# What a check cannot be made without.
RECORD = "catch/sample records"
WEIGHTS = "the totals and sample sizes behind the agency's expansion factors"
FINS = "a count of the clipped fish"
UNTAGGED = "the records of untagged releases"


class Check(NamedTuple):
    """`of` is the evidence that is doubted. A doubt of a `row` is that row's alone, and no sum
    inherits it. `bounds` has the kinds of result that it bears on, each with the bound that the
    doubt makes of it, if the direction of the error is known.
    """

    of: Literal["total", "weights", "sample", "marks", "tags", "ages", "cohort", "row"]
    wording: str
    remedy: str
    test: str
    bounds: dict[str, str | None] = {}
    needs: tuple[str, ...] = ()


class Doubt(Enum):
    """Why a number may lie well outside its interval, and what the user can do about it."""

    def __init__(self, *fields: object) -> None:
        check: Check = self.value
        self.of, self.wording, self.remedy = check.of, check.wording, check.remedy
        self.bounds, self.needs = check.bounds, check.needs
        self.test = check.test.format(**THRESHOLDS)
        self.thresholds = [name for _, name, _, _ in Formatter().parse(check.test) if name]

    # Names
    name_unmatched = Check(
        of="sample",
        wording="A name or code in the data or the settings matches nothing, so fish may be left "
        "out or misplaced.",
        remedy="Mend the name that unmatched_names lists for it; its own warning says how.",
        test="A name in cwt.toml or in a file matches nothing in any year, or is one letter from "
        "another. Of otolith and parentage codes, {AT_STAKE:.0%} have no release.",
        bounds={SHARE: None, FISH: None, EXPLOITATION: None},
    )

    # Totals
    escapement_model = Check(
        of="total",
        wording="The recaptures do not bear out the mark-recapture model.",
        remedy="Read the survey's note in the table escapement.",
        test="The model's own tests of fit and of sample size, and its estimate against the other "
        "model's.",
    )
    run_not_spanned = Check(
        of="total",
        wording="The survey may not have spanned the run.",
        remedy="If fish came before or after it, supply a total from elsewhere. If none did, add "
        "a count of 0 for a day on which you know that.",
        test="The carcasses of the first and last periods against the season's. A first or last "
        "live count, or a last count of new redds, above a quarter of the peak. Fish passing "
        "beside a gap at an end of daily counts.",
        bounds={TOTAL: AT_LEAST},
    )
    curve_extrapolated = Check(
        of="total",
        wording="Much of the run is estimated to have come before the first count or after the "
        "last.",
        remedy="Compare it with the trapezoid, which is then a lower bound.",
        test="A first or last live count is above a quarter of the peak.",
    )
    factor_without_error = Check(
        of="total",
        wording="A factor such as fish per redd is taken as exact, so the confidence interval is "
        "too narrow.",
        remedy="Give each factor its se or cv in the factors file, or se = 0 if it is exact.",
        test="A factor that the method takes has no se, cv, sexed fish or second past year.",
    )
    not_expanded = Check(
        of="total",
        wording="Only the fish that were seen are counted.",
        remedy="Add the factors that the survey's note in the table escapement names.",
        test="A peak count has no peak_expansion, or a two-event survey no recapture.",
        bounds={TOTAL: AT_LEAST},
    )
    reach_not_counted = Check(
        of="total",
        wording="A reach has no count, and is left out.",
        remedy="Enter 0 if it had none. If it was not walked, say so beside the figure.",
        test="A reach is listed, but all its cells for this method are empty.",
        bounds={TOTAL: AT_LEAST},
    )
    much_filled = Check(
        of="total",
        wording="Much of the count is filled in, and fish often move when a count has to stop.",
        remedy="Say so beside the figure, or supply the season's total with its se.",
        test="A gap is longer than {LONGEST_GAP:g} days, or the fish filled in, or their standard "
        "error, reach {AT_STAKE:.0%} of the total.",
    )
    totals_disagree = Check(
        of="total",
        wording="Another way of counting these spawners gives a different answer.",
        remedy="Check the counts and the factors of each, and that they are of the same reaches.",
        test="Two sound estimates from different counts have intervals that do not overlap.",
    )
    one_sex = Check(
        of="total",
        wording="Only one sex is counted.",
        remedy="To expand to all spawners, declare the survey's scope in cwt.toml.",
        test="The record covers one sex, or {ONE_SEX_FISH:g} or more sexed carcasses are all of "
        "one.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    heads_only = Check(
        of="total",
        wording="Nearly every fish counted was marked, so unmarked fish may have been left out.",
        remedy="Check that the record counts all fish. If not, add the survey's own counts and "
        "escapement.",
        test="The total is absent or equals the sample, and the fish that gave a head, or were "
        "clipped under visual sampling, are all but {AT_STAKE:.0%} of it on a spawning ground, or "
        "over {NEARLY_ALL:.0%} elsewhere.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    no_total = Check(
        of="total",
        wording="The agency counted only fish whose heads were taken, so there is no total and no "
        "hatchery proportion.",
        remedy="Add the survey's own counts and escapement under its name.",
        test="As heads_only, with heads from over {NEARLY_ALL:.0%} of the fish. A hatchery is "
        "spared if its tags expand to within {WEIGHT_TOLERANCE:.0%} of its total.",
        bounds={SHARE: AT_LEAST, FISH: AT_LEAST},
        needs=(RECORD,),
    )
    oversampled = Check(
        of="total",
        wording="More fish were sampled than the total holds.",
        remedy="Check the total.",
        test="The sample exceeds the total by {AT_STAKE:.0%}.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )

    # The agency's weights
    impossible_weight = Check(
        of="weights",
        wording="The agency's expansion factors for the tags are higher than its own total and "
        "sample size allow.",
        remedy='Ask the agency which is right. Then set trust = "weights" or "counts" under the '
        "survey's name in cwt.toml, or add your own counts.",
        test="The agency's weight is {WEIGHT_TOLERANCE:.0%} above the one that its counts give, "
        "and a subsample of the heads does not explain it.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD, WEIGHTS),
    )
    weights_differ = Check(
        of="weights",
        wording="The agency's expansion factors for the tags are lower than its own counts imply, "
        "as when heads also come from decayed fish.",
        remedy='Ask the agency which is right. Then set trust = "weights" or "counts" under the '
        "survey's name in cwt.toml, or add your own counts.",
        test="The agency's weight is {WEIGHT_TOLERANCE:.0%} below the one that its counts give.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD, WEIGHTS),
    )
    above_all = Check(
        of="weights",
        wording="The tags expand to more fish than there were, by more than chance explains.",
        remedy="Check the total, the counts and the release records.",
        test="The whole 95% CI lies above the total, or below 0. Other methods that read the "
        "same tags bear it from {SMALL_GAP:.0%} above, and are withheld unless the marks seen "
        "come within {AT_STAKE:.0%} of their share.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    tables_disagree = Check(
        of="tags",
        wording="Two ways of counting one hatchery's fish give different numbers.",
        remedy="Find the hatchery in the table disagreements, and check its release records and "
        "the clips counted.",
        test="The two are {SMALL_PART:.0%} apart, and each is outside the other's interval: the "
        "share and that hatchery's tags are in doubt. In an RMIS stratum, the share is also in "
        "doubt if they are {TWOFOLD:g} times apart. Your own sheet's share is not, if it is the "
        "higher.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )

    # Samples
    counts_conflict = Check(
        of="sample",
        wording="The agency's counts of fish sampled and of adipose clips contradict one another.",
        remedy="Read the stratum's note in the table strata. Ask the agency, or add the survey's "
        "own counts.",
        test="A count exceeds by {AT_STAKE:.0%} the one that it is part of: clips and fins read, "
        "fins read and fish, or clipped heads and clips.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    heads_unexplained = Check(
        of="sample",
        wording="Many marked fish gave no head, and nothing says whether they had tags. They are "
        "taken to be like those that did.",
        remedy="Ask the agency whether it subsampled the heads, or add the survey's own counts.",
        test="Clips or signals exceed the heads by {WEIGHT_TOLERANCE:.0%}, and the agency gives no "
        "weight.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    not_random = Check(
        of="sample",
        wording="The heads were handed in, not sampled at random, so clipped fish may have been "
        "missed.",
        remedy="Add the survey's own counts under its name, if you have them.",
        test="An escapement has sample type 2, 3 or 8.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    passed_through = Check(
        of="sample",
        wording="Adipose clips were counted as the fish passed a weir or dam, and the tags of a "
        "few carcasses are taken to represent them all.",
        remedy="Check that those carcasses are like the run, above all in their share of jacks.",
        test="Sample type 7, with {AT_STAKE:.0%} of its decoded tags reported elsewhere.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    guessed_decoding = Check(
        of="sample",
        wording="Far fewer tags are listed than were found, so the proportion that was read is a "
        "guess.",
        remedy="List every tag, or give cwt_decoded in the catches file.",
        test="Under {USUAL_DECODING:.0%} of the tags detected are listed, and no file says how "
        "many were decoded.",
        bounds={SHARE: None, FISH: None},
    )
    one_mark = Check(
        of="marks",
        wording="Only fish with one kind of mark are counted.",
        remedy="Add the stratum of the other fish to its population.",
        test="The record covers one mark, and its own counts show no other.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    marks_misrecorded = Check(
        of="marks",
        wording="Most fish of clipped releases are recorded as unclipped, so the marks on the "
        "recoveries cannot be right.",
        remedy="Ask the agency whether it recorded the marks, or add the survey's own counts.",
        test="Of the tagged fish that their release says were clipped, over {MOST:.0%} are "
        "recorded as unclipped, by {BY_CHANCE:g} standard errors.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    fins_unread = Check(
        of="marks",
        wording="Clipped fish without a tag were not counted, though these hatcheries released "
        "many.",
        remedy="Add the survey's own counts of clips, or list the hatcheries under "
        "pool_untagged_releases in cwt.toml.",
        test="Over {MOST:.0%} of the fins were not read, and {AT_STAKE:.0%} of the broods found "
        "are clipped fish of untagged releases. The share is withheld if over {MOST:.0%} of those "
        "broods could not be seen.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )
    not_sampled = Check(
        of="tags",
        wording="A large part of these fish was not sampled for tags.",
        remedy="Say so beside the figure: the tags of the sampled fish cannot speak for them.",
        test="{AT_STAKE:.0%} of the fish are in strata with no sample.",
        bounds={SHARE: None, FISH: AT_LEAST},
        needs=(RECORD,),
    )

    # What is missing, where there is no share
    stopped = Check(
        of="sample",
        wording="An error in its data files prevented an estimate.",
        remedy="Mend the error that data_issues lists for it, and run again.",
        test="An error in its files stops the survey.",
        bounds={SHARE: None, FISH: AT_LEAST},
    )
    no_catch_sample = Check(
        of="marks",
        wording="The files lack the number of fish present and sampled, so there is no total and "
        "no hatchery proportion. Only fish of tagged releases are counted.",
        remedy="Download that year's catch/sample records from RMIS into raw/, or add the survey's "
        "own counts and escapement.",
        test="RMIS recoveries name a stratum that no file describes.",
        bounds={SHARE: AT_LEAST},
    )
    total_missing = Check(
        of="marks",
        wording="The agency gives no total and no sample size, so there is no hatchery "
        "proportion. Only fish of tagged releases are counted.",
        remedy="Add its escapement or catch under its name.",
        test="Tags expand to fish, but no file gives a total or the fish examined.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )
    listed_codes_only = Check(
        of="marks",
        wording="Only the tag codes that are listed are counted, and no sample of clips says what "
        "they leave out.",
        remedy="Report it as a lower bound, or add the survey's counts or carcass rows.",
        test="The survey's only sample is a list of tags that are already expanded.",
        bounds={SHARE: AT_LEAST},
    )
    no_sample = Check(
        of="marks",
        wording="The files hold no sample of its adipose clips or tags.",
        remedy="Add its carcass rows or counts, if any fish were examined.",
        test="No method has a sample to work on.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )

    # Tags and releases
    tags_unexpanded = Check(
        of="tags",
        wording="Many tags have no expansion factor or no release record, so their fish are left "
        "out.",
        remedy="Add the missing releases, or the survey's own counts and total.",
        test="{AT_STAKE:.0%} of the tags lack a weight or a production factor.",
        bounds={SHARE: AT_LEAST, FISH: AT_LEAST},
    )
    tags_missing = Check(
        of="tags",
        wording="The files lack many of the tags that were decoded.",
        remedy="Download all recoveries of these strata, not only those of some tag codes.",
        test="The files lack {AT_STAKE:.0%} of the tags that the records count.",
        bounds={SHARE: AT_LEAST, FISH: AT_LEAST},
        needs=(RECORD,),
    )
    unmarked_releases = Check(
        of="marks",
        wording="These hatcheries also released many fish that this sampling could not tell from "
        "natural-origin fish.",
        remedy="Report it as a lower bound. If those fish had no tag, and survive as the tagged "
        "ones do, list the hatcheries under pool_untagged_releases in cwt.toml.",
        test="{AT_STAKE:.0%} of the broods found are in releases that this sample could not see, "
        "and {AT_STAKE:.0%} of the fish count as natural. Clipped fish are among the unseen if a "
        "visual record has {CLIPS_OVERLOOKED:g} times too few without a tag. It is not checked "
        "where a list of {TELLING_RELEASES:g} or more releases has no untagged one.",
        bounds={SHARE: AT_LEAST},
        needs=(UNTAGGED,),
    )
    unclipped_unseen = Check(
        of="tags",
        wording="Many of these fish were tagged but not clipped, and visual sampling cannot find "
        "them.",
        remedy="Report it as a lower bound, or use the clipped groups alone.",
        test="{AT_STAKE:.0%} of the fish carry a tag without a clip and passed through visual "
        "sampling, as the clipped fish show. In a cohort, that share of the tags released had no "
        "clip, however they were sampled.",
        bounds={FISH: AT_LEAST, EXPLOITATION: AT_LEAST},
    )
    wild_tags = Check(
        of="marks",
        wording="Many fish carry tags that RMIS does not list as a hatchery's, and count as "
        "natural-origin.",
        remedy="The note names the codes. List them in a release groups file, with the origin that "
        "you know to be right.",
        test="{WILD_TAGS:g} or more tags are of releases that RMIS does not call hatchery fish, "
        "and they expand to {AT_STAKE:.0%} of all the fish.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )
    marking_unknown = Check(
        of="marks",
        wording="It is not known what proportion of the hatchery-origin fish was marked.",
        remedy="Give mark_fraction under the survey's name in cwt.toml, or add the heads' results. "
        "For otolith or parentage codes, list them in a release groups file.",
        test="No tag gives a release, and {AT_STAKE:.0%} of the fish show no mark. It is withheld "
        "if under {MOST:.0%} do and your own files lack the rate.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )
    partly_clipped = Check(
        of="marks",
        wording="Many clipped fish have no tag, and their releases may be only partly clipped, as "
        "the tagged ones are.",
        remedy="List those releases in the release groups, or compare mle_cwt, which takes them as "
        "alike.",
        test="Clipped fish of no known release would add {AT_STAKE:.0%} to the share, were they "
        "marked at the tagged releases' rate.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )
    unmarked_at_hatchery = Check(
        of="marks",
        wording="Most fish at this hatchery show no mark. Unless it takes wild fish, more are its "
        "own.",
        remedy="Check whether it released unmarked fish, and whether all clips were counted. If it "
        "takes wild fish, add its broodstock, or set wild_broodstock for its population.",
        test="At a hatchery, the share is under {MOST:.0%} although over {MOST:.0%} of its "
        "hatchery-origin fish are marked, and no file shows {AT_STAKE:.0%} of its broodstock to be "
        "wild.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD,),
    )

    # A share against the marks and the other methods
    below_marks = Check(
        of="marks",
        wording="More fish carry a hatchery mark than the tags account for.",
        remedy="Check the clip counts and the release records, and leave the method to be chosen.",
        test="The share of marked fish lies above the interval, or above the estimate by "
        "{BY_CHANCE:g} standard errors and {SMALL_PART:.0%}. Or the joint fit finds, at "
        "{RARELY_BY_CHANCE:g} standard errors, {SMALL_GAP:.0%} of the fish and {SMALL_PART:.0%} "
        "of its share that this method cannot see.",
        bounds={SHARE: AT_LEAST},
        needs=(RECORD, FINS),
    )
    beyond_marks = Check(
        of="marks",
        wording="The tags expand to more clipped fish than were seen.",
        remedy="Check the clip counts and the release records.",
        test="The share is {SMALL_GAP:.0%} of the fish above the joint fit's interval, and that "
        "fit is {TWOFOLD:g} times as precise.",
        bounds={SHARE: None},
        needs=(RECORD, FINS),
    )
    methods_disagree = Check(
        of="marks",
        wording="Another method gives a clearly different hatchery proportion.",
        remedy="Compare them in hatchery_proportions, and set preferred_method if you know which "
        "holds.",
        test="Two methods each lie outside the other's interval, and differ by {SMALL_GAP:.0%} of "
        "the fish and {AT_STAKE:.0%} of the share.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    pooled_over_run = Check(
        of="marks",
        wording="Some parts of the run were sampled more heavily than others, and the estimate "
        "does not allow for that.",
        remedy="Read the note on mle_weighted in the table hatchery_proportions.",
        test="The share weighted by each date's or reach's total is outside this one's interval "
        "and {AT_STAKE:.0%} away, or it could not be fitted for a fault that the files can mend.",
        bounds={SHARE: None, FISH: None},
    )
    part_unsampled = Check(
        of="marks",
        wording="Much of the run has no sample of its own, and takes the hatchery proportion of "
        "another part.",
        remedy="Say so beside the figure. The table share_parts shows where.",
        test="In a weighted share, {AT_STAKE:.0%} of the fish are in reaches with no sample, or "
        "came {WEEK:g} days or more from any.",
        bounds={SHARE: None, FISH: None},
    )
    poor_fit = Check(
        of="marks",
        wording="The marks and tags found do not fit the rates at which the hatcheries marked and "
        "tagged.",
        remedy="Check the fractions, and the marks recorded.",
        test="The likelihood's test of fit.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    over_total = Check(
        of="row",
        wording="The tags expand to more fish than there were, as a few tags can by chance.",
        remedy="Quote the interval, not the estimate.",
        test="The estimate exceeds the total by {AT_STAKE:.0%}, or a population's natural-origin "
        "fish of some age come out below 0.",
        bounds={SHARE: None, FISH: None},
        needs=(RECORD,),
    )
    too_wide = Check(
        of="row",
        wording="The sample is too small to say whether most fish or few are from hatcheries.",
        remedy="Quote the interval, or add it up with its neighbours under [populations] in "
        "cwt.toml.",
        test="The 95% CI spans over {WIDEST_INTERVAL:.0%} of the fish.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )

    # Populations and release groups
    maybe_same_fish = Check(
        of="total",
        wording="Two surveys may be of the same fish, and are counted once.",
        remedy="Set same_fish_as under the survey's name in cwt.toml; [] says that it is of other "
        "fish.",
        test="Your survey shares a place or heads with a stratum, but under {SAME_TAGS:.0%} of "
        "their tags.",
        bounds={SHARE: None},
    )
    part_missing = Check(
        of="total",
        wording="A part of it has no total, and is left out.",
        remedy="Add that part's escapement under its survey's name.",
        test="Parts with no total are known to hold {AT_STAKE:.0%} as many fish as the rest, an "
        "error stopped a part, a part at its locations is of no known run, or a natural stock "
        "lists a part that the year lacks.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    several_species = Check(
        of="total",
        wording="Fish of several species are added together.",
        remedy="Set species in the population's entry in cwt.toml.",
        test="Its surveys are of two species or more.",
        bounds={SHARE: None},
    )
    jacks_only = Check(
        of="total",
        wording="Only jacks, or fish of some lengths, are counted.",
        remedy="Add the stratum of the other fish to its population.",
        test="Every stratum covers jacks alone, or lengths that leave out {ADULT_LENGTH:g} mm.",
        bounds={SHARE: None},
        needs=(RECORD,),
    )
    home_unsampled = Check(
        of="tags",
        wording="The files hold no survey of the river to which these fish should return.",
        remedy="Add that place's recoveries, or name its home under [straying.homes] in cwt.toml.",
        test="No escapement in the files lies in the release's home.",
        bounds={FISH: AT_LEAST},
    )
    home_guessed = Check(
        of="row",
        wording="The home river is guessed from location codes, and may be drawn too widely or "
        "too narrowly. That affects the stray rate, but not the recovery rate.",
        remedy="Check the places in the table return_places. List the hatchery under hatcheries "
        "of its population in cwt.toml; `cwt populations` prints an entry to start from.",
        test="cwt.toml names no home, and fish returned elsewhere than the hatchery's stream.",
        bounds={STRAYS: None},
    )
    released_elsewhere = Check(
        of="row",
        wording="Most count as strays, but they were released in another river than their home.",
        remedy='If they are meant to return there, set home = "release_site" under [straying].',
        test="Over {MOST:.0%} are strays, and the release site is in fresh water away from home.",
        bounds={FISH: None},
    )
    catch_absent = Check(
        of="tags",
        wording="The files hold no ocean catch, so the recovery rate counts the rest alone.",
        remedy="Download the recoveries of every fishery.",
        test="The year has no stratum of ocean catch.",
        bounds={FISH: AT_LEAST},
    )

    # Ages, broods and broodstock
    ages_pooled = Check(
        of="ages",
        wording="Hatchery-origin and natural-origin fish are given the same ages, as the sample "
        "does not tell them apart.",
        remedy="Put each fish's age on the carcass sheet beside its clip, or give the age counts "
        "of unclipped fish with among = unclipped, and of hatchery-origin fish with "
        "among = hatchery.",
        test="No tag or scale gives the hatchery-origin fish's ages, and they are {AT_STAKE:.0%} "
        "of the sample or, for figures without jacks, of the spawners.",
    )
    few_aged = Check(
        of="ages",
        wording="Few fish were aged, or few tags give the ages of the hatchery-origin fish that "
        "are taken out of the sample.",
        remedy="Quote the interval. If all fish were aged together, give the ages of the unclipped "
        "ones with among = unclipped. Age counts are numbers of fish, not proportions.",
        test="Fewer than {FEW_AGED:g} fish were aged, and they are under {MOST:.0%} of their kind.",
    )
    ages_unread = Check(
        of="ages",
        wording="Many fish in the age counts have no age that could be read.",
        remedy="Correct the age that the warning names. If those scales were unreadable, remove "
        "the row.",
        test="{AT_STAKE:.0%} of the fish in the age counts have no age.",
    )
    scales_disagree = Check(
        of="ages",
        wording="The scales often give another age than the tags of the same fish.",
        remedy="Compare them in the table age_checks. If they differ by the same years throughout, "
        "check age_notation in cwt.toml.",
        test="Of {FEW_AGED:g} or more fish with both ages, over {MISREAD_SCALES:.0%} differ.",
    )
    ages_borrowed = Check(
        of="ages",
        wording="Some fish take the ages of another year or survey. That evens out good and poor "
        "broods.",
        remedy="Add their ages, if any scales were read.",
        test="A brood has a return year with no ages, or {AT_STAKE:.0%} of a population's fish of "
        "that origin are in surveys with none.",
    )
    jacks_assumed = Check(
        of="ages",
        wording="Jacks are taken to be of age 2, though in such a run they may be of age 3.",
        remedy="Set jack_age for the population in cwt.toml.",
        test="jack_age is not set, the fish are not known to be coho or of a fall run, and they "
        "are sockeye, of a spring or summer run, or none was younger than 3.",
    )
    no_spawners = Check(
        of="row",
        wording="The year has no total or no hatchery proportion for the population, or no fish "
        "spawned.",
        remedy="Add its row to the escapements file, with escapement and p_hatchery; 0 if no "
        "hatchery-origin fish spawn there. Check the population's name.",
        test="Ages, broodstock or recruits have no spawners to be set against.",
    )
    brood_incomplete = Check(
        of="row",
        wording="Some of the brood's return years are still to come, or have no total and hatchery "
        "proportion.",
        remedy="Add the years in missing_years. If few fish return so old, set last_age for the "
        "population in cwt.toml.",
        test="A year is lacking, from the youngest age found in any year to the oldest.",
        bounds={NATURAL_FISH: AT_LEAST},
    )
    no_broodstock = Check(
        of="ages",
        wording="The broodstock file has no usable row for the year, or no fish were spawned.",
        remedy="Add or mend that year's row; 0 if no fish were taken.",
        test="PNI lacks a broodstock, or recruits are to include one that no row gives.",
    )

    # Cohorts
    escapement_missing = Check(
        of="cohort",
        wording="Escapement seems to be missing from a return year, which looks like heavy "
        "fishing.",
        remedy="Add that year's hatchery and spawning-ground recoveries. If so few did return, "
        "list the year under the cohort's checked_years.",
        test="A year's escapement is under {HOLE:.0%} of what the rest of the data foretell, which "
        "is {EXPECTED_TAGS:g} tags or more. With {TOO_MUCH_MISSING:.0%} of the fish missing, a "
        "rate is withheld.",
        bounds={EXPLOITATION: AT_MOST},
    )
    little_escapement = Check(
        of="cohort",
        wording="Hardly any of the brood was found in the escapement, so it seems nearly all "
        "caught.",
        remedy="Check that the files hold this stock's escapement. If so few did return, list the "
        "years under checked_years.",
        test="Under {LITTLE_ESCAPEMENT:.0%} of a brood escaped. Under {STRAYS_ALONE:.0%} of the "
        "whole cohort, it is withheld.",
        bounds={EXPLOITATION: None},
    )
    tags_unweighted = Check(
        of="cohort",
        wording="Many tags have no expansion factor and count as one fish each, so abundance is "
        "too low.",
        remedy="Give those surveys' escapement, with their RMIS catch/sample records or your own "
        "counts.",
        test="At the usual weight, those tags would add {AT_STAKE:.0%} of the fish or of the "
        "escapement.",
        bounds={EXPLOITATION: None},
    )
    catch_missing = Check(
        of="cohort",
        wording="The project holds no ocean catch for a year, so fishing seems too light.",
        remedy="Download that year's ocean recoveries.",
        test="{AT_STAKE:.0%} of the fish are of years with no ocean catch.",
        bounds={EXPLOITATION: AT_LEAST},
    )
    no_sublegals = Check(
        of="cohort",
        wording="Deaths of undersized fish that were released are left out.",
        remedy="Report fishing rates as lower bounds, or list size limits and lengths at age, or "
        "legal shares, under the cohort's files.",
        test="{AT_STAKE:.0%} of the fish were caught at sea where no file says how many were "
        "undersized.",
        bounds={EXPLOITATION: AT_LEAST},
    )
    unfinished = Check(
        of="cohort",
        wording="The brood's later years are not in the project, so its older fish are projected "
        "from other broods' maturation.",
        remedy="Add those years when they are reported.",
        test="The brood's last age is not in a published year.",
        bounds={EXPLOITATION: None},
    )
    early_ages_unseen = Check(
        of="cohort",
        wording="The brood's first years are not in the project, so its lifetime rates are "
        "unknown.",
        remedy="Download the earlier years.",
        test="The brood's first age is not in a published year.",
        bounds={EXPLOITATION: None},
    )
    ages_absent = Check(
        of="cohort",
        wording="Some ages are missing from that year, because their broods were not tagged or "
        "are not followed.",
        remedy="Compare it only with years that hold the same ages.",
        test="A catch year lacks a brood for one of its ages.",
        bounds={EXPLOITATION: None},
    )
    no_returns = Check(
        of="cohort",
        wording="No fish was found to return at this age or later, so any catch seems to take them "
        "all.",
        remedy="Use the rates of younger ages.",
        test="No tag of this age or older is from a river.",
        bounds={EXPLOITATION: None},
    )
    older_fish = Check(
        of="cohort",
        wording="Many fish were older than the last age, and are counted at it.",
        remedy="Raise the cohort's last_age.",
        test="{AT_STAKE:.0%} of the fish are older than last_age.",
        bounds={EXPLOITATION: None},
    )
    few_legal = Check(
        of="cohort",
        wording="Many deaths are inferred from a few fish landed at an age that is mostly "
        "undersized.",
        remedy="Check the size limits and lengths, or raise least_legal_share.",
        test="Deaths inferred where under {FEW_LEGAL:.0%} were of legal size come to "
        "{AT_STAKE:.0%} of the fish.",
        bounds={EXPLOITATION: None},
    )
    selective_fishing = Check(
        of="cohort",
        wording="Much of the catch was in mark-selective fisheries, so this holds for clipped fish "
        "alone, and leaves out any of them that were put back.",
        remedy="For natural-origin fish, quote the unclipped rate. List what those fisheries kept "
        "and released under the cohort's files.",
        test="{AT_STAKE:.0%} of the fish are from mark-selective fisheries that no file describes.",
        bounds={EXPLOITATION: None},
    )
    keep_rates_assumed = Check(
        of="cohort",
        wording="How many unclipped fish were kept is not known. Mark-selective fisheries are "
        "taken to have kept none, and partly selective ones give a range.",
        remedy="List marked_released and unmarked_kept for those fisheries, from creel surveys, "
        "under the cohort's files.",
        test="{AT_STAKE:.0%} of the catch is from fisheries that no file describes, and that RMIS "
        "does not flag as non-selective.",
        bounds={EXPLOITATION: None},
    )
