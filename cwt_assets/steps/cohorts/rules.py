"""What a cohort's files and settings say of each catch: its rates of death, and what it keeps."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cwt_assets import sql
from cwt_assets.errors import InputError
from cwt_assets.readers.cohorts import RULES
from cwt_assets.settings.cohorts import Cohort


def is_catch(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Which tags or fisheries are of a catch, and not of the escapement."""
    return rows.role.isin(["ocean", "terminal"])


def check_files(cohort: Cohort, files: dict[str, pa.Table]) -> None:
    """Refuse files that do not suit the form, or one another."""
    given = {name for name, table in files.items() if len(table)}
    if cohort.form == "monthly" and given & {"legal_shares", "other_deaths"}:
        raise InputError('Files of legal shares or other deaths need form = "annual".')
    if {"legal_shares", "size_limits"} <= given:
        raise InputError("Give legal shares or size limits, not both: they count the same deaths.")
    if len(given & {"size_limits", "lengths_at_age"}) == 1:
        raise InputError("Size limits and lengths at age work together. List both under files.")
    areas = set(files["areas"]["area"].to_pylist())
    for name in RULES:
        if not areas and files[name]["area"].null_count < len(files[name]):
            raise InputError(
                f"{files[name]['file'][0]} names areas, but nothing says where they are. List a "
                "file with the columns location_code and area under files."
            )


def rates_of(cohort: Cohort, catches: pd.DataFrame, files: dict[str, pa.Table]) -> pd.DataFrame:
    """The files' rates for each row, and the gear's where they give none."""
    keys = catches[["brood_year", "age", "year", "month", "fishery", "area"]]
    keys = keys.assign(position=np.arange(len(keys)), area=keys.area.astype("string"))
    rates: pd.DataFrame = sql.run(
        "cohorts/rates", catches=pa.Table.from_pandas(keys), **files
    ).to_pandas()
    of_gear = catches.gear.map(cohort.release_mortality_by_gear)
    of_any_size = rates.release_mortality.fillna(of_gear)
    rates["legal_release_mortality"] = rates.legal_release_mortality.fillna(of_any_size)
    # The monthly form takes river catch as it is landed.
    fished = catches.role == "ocean" if cohort.form == "monthly" else is_catch(catches)
    for name, by_gear in (
        ("release_mortality", cohort.release_mortality_by_gear),
        ("drop_off", cohort.drop_off_by_gear),
    ):
        rates[name] = rates[name].fillna(catches.gear.map(by_gear)).where(fished, 0)
    return rates


def keep_rates(tags: pd.DataFrame) -> dict[str, Any]:
    """What each tag's fishery does with legal fish: by the user's file, or else by RMIS's flag.

    A selective fishery is taken to keep no unclipped fish. Of one that is flagged as mixed, or not
    at all, the share kept is only known to lie between `least_kept` and `most_kept`.
    """
    is_given = is_catch(tags) & tags.unmarked_kept.notna()
    if len(none_kept := tags.selective_line[is_given & (tags.marked_released == 1)]):
        raise InputError(
            f"{none_kept.min()}, column marked_released: 1 says that no clipped fish was kept, but "
            "tags were landed there. Give a share below 1, or narrow the line to an area or month."
        )
    keeps_all = tags.keeps_both_marks | ~is_catch(tags)
    keeps_none = tags.mark_selective & is_catch(tags)
    return {
        "has_keep_rates": is_given,
        "keep_rates_assumed": ~is_given & ~keeps_all,
        "marked_released": tags.marked_released.where(is_given, 0),
        "least_kept": tags.unmarked_kept.where(is_given, keeps_all.astype(float)),
        "most_kept": tags.unmarked_kept.where(is_given, (~keeps_none).astype(float)),
    }


def check_groups(tags: pd.DataFrame) -> None:
    """One kind of fishery in one area is reconstructed as a whole, so it has one group."""
    placed = tags.dropna(subset="area").sort_values("area_line")
    for (name, area), own in placed.groupby(["fishery_name", "area"]):
        first, *others = own.drop_duplicates("fishery_group").to_dict("records")
        if others:
            raise InputError(
                f"{others[0]['area_line']}, column group: the {name} of the area {area} is in "
                f"'{others[0]['fishery_group']}' here, and in '{first['fishery_group']}' by "
                f"{first['area_line']}. Give both lines one group, or each its own area."
            )
