-- Small definitions that several queries share.

-- Division that gives NULL, not infinity, where there is nothing to divide by.
CREATE MACRO ratio(part, whole) AS part / nullif(whole, 0);

-- An id without the leading zeros that spreadsheets drop, in one letter case.
CREATE MACRO bare(id) AS upper(ltrim(id, '0'));

CREATE MACRO fishery_name(fishery) AS CASE
    WHEN fishery BETWEEN 10 AND 19 THEN 'troll'
    WHEN fishery BETWEEN 20 AND 29 THEN 'net'
    WHEN fishery BETWEEN 30 AND 39 THEN 'aboriginal'
    WHEN fishery IN (44, 46, 47) THEN 'freshwater sport'
    WHEN fishery BETWEEN 40 AND 49 THEN 'sport'
    WHEN fishery = 50 THEN 'hatchery'
    WHEN fishery = 91 THEN 'hatchery cost recovery'
    WHEN fishery = 52 THEN 'trap'
    WHEN fishery = 54 THEN 'spawning ground'
    WHEN fishery IN (55, 56) THEN 'ceremonial and subsistence'
    WHEN fishery BETWEEN 51 AND 59 THEN 'other escapement'
    WHEN fishery = 65 THEN 'dead fish survey'
    WHEN fishery BETWEEN 60 AND 69 THEN 'test fishery'
    WHEN fishery BETWEEN 70 AND 79 OR fishery = 88 THEN 'juvenile sampling'
    WHEN fishery BETWEEN 80 AND 89 OR fishery BETWEEN 800 AND 899 THEN 'high seas'
    ELSE 'other'
END;

-- The second character of a location code is M for marine water and F for fresh.
CREATE MACRO sector(fishery, location_code) AS CASE
    WHEN fishery IN (50, 91) THEN 'hatchery'
    WHEN fishery IN (54, 65) THEN 'spawning ground'
    WHEN fishery IN (51, 52, 53, 57, 58, 59) THEN 'other escapement'
    WHEN fishery BETWEEN 70 AND 79 OR fishery = 88 THEN 'juveniles'
    WHEN location_code[2] = 'F' THEN 'river catch'
    WHEN location_code[2] = 'M' THEN 'ocean catch'
    WHEN fishery IN (21, 24, 27, 44, 46, 47, 55, 56) THEN 'river catch'
    ELSE 'ocean catch'
END;

-- Whether the id is absent, or a spreadsheet turned it into a date (Feb-48, 9-Dec) or into scientific notation.
CREATE MACRO is_damaged(id) AS id IS NULL OR regexp_full_match(
    id, '(?i)(\d+-)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-\d+)?|[\d.]+E\+\d+'
        || '|\d+/\d+/\d+|\d{4}-\d\d-\d\d'
);

CREATE MACRO is_escapement(sector) AS sector IN ('spawning ground', 'hatchery', 'other escapement');

-- Whether a part is enough to doubt the whole.
CREATE MACRO at_stake(part, whole) AS coalesce(part > 0 AND part / whole >= $AT_STAKE, false);

CREATE MACRO is_impossible_age(age) AS age NOT BETWEEN 0 AND $OLDEST_SALMON;

-- Whether hardly any of a release's tags can be found by the clip.
CREATE MACRO release_mark(production_factor, production_factor_electronic) AS if(
    production_factor_electronic IS NULL OR at_stake(production_factor_electronic, production_factor),
    'clipped', 'unclipped'
);

-- A location's name as one type of location, or else as the first type that has one.
CREATE MACRO name_as(kind, place, location_type) AS arg_min(place, (location_type <> kind, location_type));

-- Which of a recovery's codes has no meaning that we know, if any.
CREATE MACRO unknown_code(tag_status, sample_type, detection_method) AS CASE
    WHEN tag_status NOT IN (1, 2, 3, 4, 7, 8, 9) THEN 'tag_status ' || tag_status
    WHEN sample_type NOT BETWEEN 1 AND 8 THEN 'sample_type ' || sample_type
    WHEN detection_method NOT IN ('V', 'E') THEN 'detection_method ' || detection_method
END;

-- The column `doubts`, from a list of such columns and single names.
CREATE MACRO named_doubts(names) AS nullif(
    array_to_string(list_sort(list_distinct(string_split(array_to_string(names, ','), ','))), ','), ''
);

CREATE MACRO is_home(places, survey, population, location_code) AS list_has_any(places, [survey, population])
    OR list_bool_or(list_transform(places, lambda home: starts_with(rpad(location_code, 19, ' '), home)));

-- A reach called Total is the whole survey.
CREATE MACRO part_reach(reach) AS
    if(regexp_full_match(reach, '(?i)((grand|season) )?totals?:?|all( reaches| sections)?'), NULL, reach);

-- Whether a line of a cohort's file is for this RMIS fishery: 10, 20 and 40 also stand for their tens.
CREATE MACRO fits_fishery(written, fishery) AS coalesce(written IN (fishery, fishery // 10 * 10), true);
