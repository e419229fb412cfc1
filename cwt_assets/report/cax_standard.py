"""The fields and code lists of the Coordinated Assessments data exchange standard, 20240517."""

from typing import NamedTuple

AGES = (*map(str, range(2, 11)), "11Plus")


class Field(NamedTuple):
    """`longest` is for text, and 0 where the standard sets no limit."""

    name: str
    kind: type[int | float | str]
    longest: int = 0
    is_required: bool = False


def _fields(listed: str) -> list[Field]:
    """NAME is text, NAME:50 text of that length, NAME:i whole and NAME:r real. A ! is required."""
    fields = []
    for word in listed.split():
        name, _, kind = word.rstrip("!").partition(":")
        longest = int(kind) if kind.isdecimal() else 0
        fields.append(Field(name, {"i": int, "r": float}.get(kind, str), longest, "!" in word))
    return fields


def _with_limits(kind: str, *names: str) -> str:
    parts = (f":{kind}", f"LowerLimit:{kind}", f"UpperLimit:{kind}", "Alpha:r")
    return " ".join(name + part for name in names for part in parts)


_POPULATION = """ID:36 TimeSeriesID:i! CommonName:50! Run:20! RecoveryDomain:255 ESU_DPS:255
    MajorPopGroup:255 PopID:i! CommonPopName:255 PopFit:8! PopFitNotes"""
_METHOD = "ContactAgency:255! MethodNumber:i! BestValue:13!"
_SOURCE = """ProtMethName ProtMethURL ProtMethDocumentation MethodAdjustments OtherDataSources:255
    Comments NullRecord:3! DataStatus:255! IndicatorLocation MetricLocation MeasureLocation
    ContactPersonFirst:30! ContactPersonLast:30! ContactPhone:30! ContactEmail:50! MetaComments
    SubmitAgency:15! RefID:i UpdDate DataEntry:50 DataEntryNotes CompilerRecordID:36 Publish:3!"""
_AGE_SHARES = " ".join(
    f"Age{age}Prop{end}:r" for age in AGES for end in ("", "LowerLimit", "UpperLimit")
)
_NOSA = f"""EstimateType:10! WaterBody:255! EscapementLong:r EscapementLat:r SpawningYear:i!
    EscapementTiming:7 {_METHOD} {_with_limits("i", "NOSAIJ", "NOSAEJ")} NOBroodStockRemoved:i
    {_with_limits("r", "pHOSij", "pHOSej", "NOSJF")} HOSJF:r {_with_limits("i", "TSAIJ", "TSAEJ")}
    {_AGE_SHARES} AgePropAlpha:r"""
_RPERS = f"""SpawnerLocation:255! RecruitLocation:255! RecruitDef:255! RperSType:255! BroodYear:i!
    TRTmethod {_METHOD} {_with_limits("r", "RperS")}
    {_with_limits("i", "TotalSpawners", "HatcherySpawners", "Recruits")} RecruitsMissing:18!
    RecruitsMissingExplanation HarvestAdj:35 OceanHarvest:i MainstemHarvest:i TribHarvest:i
    NOBroodStockRemoved:i YOY:i Age1Juvs:i Age2Juvs:i Age3Juvs:i Age4PlusJuvs:i
    {" ".join(f"Age{age}Adults:i" for age in AGES)}"""
_PNI = f"""HatcheryProgramName:255 HatcheryStockName:255 ESAlisted:3 Hatchery:255
    HatcheryProgramType:40 SpawningYear:i! {_METHOD} PNIIJ:r PNIEJ:r HOSIJH:i NOSIJH:i NOSAIJ:i
    HOSAIJ:i HOSEJH:i NOSEJH:i NOSAEJ:i HOSAEJ:i"""
SHEETS = {
    sheet: {field.name: field for field in _fields(f"{_POPULATION} {own} {_SOURCE}")}
    for sheet, own in {"NOSA": _NOSA, "RperS": _RPERS, "PNI": _PNI}.items()
}

WITH_JACKS = "Total recruits per total spawners"
WITHOUT_JACKS = "Adult recruits per adult spawners"
_YES_OR_NO = "Yes|No"
# Of RecruitDef, RperSType and HarvestAdj, only the codes that our figures can be.
CODES = {
    name: listed.split("|")
    for name, listed in {
        "CommonName": "Bull trout|Chinook salmon|Chum salmon|Coho salmon|Sockeye salmon|Steelhead",
        "Run": "Spring|Summer|Fall|Late fall|Winter|Spring/summer|Both summer & winter|Early|Late|"
        "Both early & late|N/A",
        "RecoveryDomain": "Puget Sound|Willamette/Lower Columbia|Interior Columbia|Oregon Coast|"
        "Southern Oregon/Northern California Coast",
        "PopFit": "Same|Portion|Multiple",
        "BestValue": "Yes|No|Not specified",
        "NullRecord": _YES_OR_NO,
        "DataStatus": "Draft|Reviewed|Final",
        "Publish": _YES_OR_NO,
        "EstimateType": "NOSA|Escapement",
        "RecruitDef": "Fish surviving to adulthood|Returns to a dam|Returns to mouth|"
        "Returns to population boundary|Returns to spawning ground|Returns to a weir|"
        "Returns to a PIT tag array|Estimated number of spawners|"
        "Adult fish migrating to/past a point(s)",
        "RperSType": f"{WITH_JACKS}|{WITHOUT_JACKS}",
        "RecruitsMissing": "Yes|No|Not yet determined|N/A",
        "HarvestAdj": "Not adjusted",
        "ESAlisted": _YES_OR_NO,
        "HatcheryProgramType": "Segregated harvest augmentation|Integrated supplementation|"
        "Integrated supplementation/mitigation",
    }.items()
}
