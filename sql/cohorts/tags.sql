-- One row per tag of the cohort: where and at what age it died, and how it is treated.
-- Where ids are lacking or shared, a tag and its recovery have the same place among their likes.
WITH tags AS (
    SELECT *, row_number() OVER (
        PARTITION BY survey_year, survey, tag_code, recovery_id
        ORDER BY fishery, sample_factor, location_code, production_factor, note
    ) AS nth
    FROM expanded_recoveries
),
records AS (
    SELECT * EXCLUDE (fishery, location_code), row_number() OVER (
        PARTITION BY survey_year, survey, tag_code, recovery_id
        ORDER BY fishery, reported_weight, location_code, adclip_selective_fishery, recovery_date,
            sample_type, length_mm, length_code
    ) AS nth
    FROM (SELECT * REPLACE (coalesce(stratum, survey) AS survey) FROM recoveries WHERE tag_status = 1)
),
-- A fishery that was mostly selective the year before and the year after, and is not flagged so at all,
-- may have been reported wrongly. Puget Sound's sport fishery of 2017 is one.
lapsed AS (
    SELECT
        survey_year, split_part(survey, ':', 1) AS agency, fishery_name(fishery) AS kind, location_code[1:3] AS region,
        avg(mark_selective::INT) AS flagged
    FROM surveys
    WHERE sector LIKE '% catch'
    GROUP BY 1, 2, 3, 4
    WINDOW years AS (PARTITION BY agency, kind, region ORDER BY survey_year)
    QUALIFY flagged = 0 AND least(coalesce(lag(flagged) OVER years, 0), coalesce(lead(flagged) OVER years, 0)) > $most
),
joined AS (
    SELECT
        tags.survey_year, tags.survey, tags.fishery, tags.sector, tags.location_code, tags.doubts,
        tags.unchecked, tags.place AS place_name, coalesce(escapement.estimate, reported_total) IS NOT NULL AS has_total,
        cohort_releases.brood_year, if(length_code > 0, NULL, length_mm) AS length_mm,
        try_cast(recovery_date[1:4] AS BIGINT) AS dated_year,
        try_cast(recovery_date[6:7] AS BIGINT) AS dated_month,
        nullif(preferred_sample_factor, 0) AS weight,
        (mark_selective OR adclip_selective_fishery = 'S') IS TRUE AS selective,
        (NOT selective AND adclip_selective_fishery = 'N' AND flagged IS NULL) IS TRUE AS keeps_both_marks,
        -- A cohort is its tagged groups, so it takes no share of untagged releases pooled with them.
        -- A selective fishery's factor counts only the fish kept, but rates need the release's.
        coalesce(
            coalesce(if(selective, release_factor, NULL), tags.production_factor)
                * if(pooled, 1 - untagged_share, 1),
            ratio(cohort_releases.released, cohort_releases.tagged)
        ) * if($monthly, 1, coalesce(ratio(cohort_releases.tagged, cohort_releases.released), tagged_share))
            AS production_factor,
        coalesce(records.sample_type = 5, false) AS voluntary,
        counted_under IS NOT NULL OR coalesce(tags.note LIKE 'Counted under %', false) AS counted_elsewhere,
        coalesce(ratio(escapement.se, escapement.estimate), ratio(reported_total_se, reported_total), 0) AS total_cv,
        coalesce(role, CASE
            WHEN tags.sector = 'juveniles' THEN 'juveniles'
            WHEN tags.sector = 'river catch' THEN 'terminal'
            WHEN tags.sector <> 'ocean catch' THEN 'escapement'
            WHEN len(list_filter($terminal_places::VARCHAR[], lambda p: starts_with(tags.location_code, p))) > 0
                THEN 'terminal'
            ELSE 'ocean'
        END) AS given_role
    FROM tags
    JOIN cohort_releases USING (tag_code)
    LEFT JOIN (
        SELECT
            survey_year, tag_code, pooled, untagged_share, production_factor AS release_factor,
            1 / production_factor_electronic AS tagged_share
        FROM recovered_releases WHERE tag_type = 'cwt'
    ) USING (survey_year, tag_code)
    LEFT JOIN surveys USING (survey_year, survey)
    LEFT JOIN (FROM escapement WHERE preferred) AS escapement USING (survey_year, survey)
    LEFT JOIN records
        ON (records.survey_year, records.survey, records.tag_code, records.nth)
            = (tags.survey_year, tags.survey, tags.tag_code, tags.nth)
        AND records.recovery_id IS NOT DISTINCT FROM tags.recovery_id
    LEFT JOIN lapsed ON (lapsed.survey_year, agency, kind, region)
        = (tags.survey_year, split_part(tags.survey, ':', 1), fishery_name(tags.fishery), surveys.location_code[1:3])
    LEFT JOIN roles ON roles.fishery = tags.fishery
),
usual AS (SELECT quantile_disc(dated_month, 0.5) AS usual_month FROM joined WHERE given_role = 'ocean'),
placed AS (
    SELECT
        *,
        CASE
            WHEN given_role = 'escapement' AND len($home_codes::VARCHAR[]) > 0 AND NOT list_contains($home::VARCHAR[], survey)
                AND len(list_filter($home_codes::VARCHAR[], lambda p: starts_with(location_code, p))) = 0
                THEN 'stray'
            ELSE given_role
        END AS role,
        CASE
            WHEN fishery BETWEEN 10 AND 19 OR fishery = 60 THEN 'troll'
            WHEN fishery BETWEEN 40 AND 49 OR fishery = 34 THEN 'sport'
            WHEN fishery BETWEEN 20 AND 39 OR fishery IN (61, 62) THEN 'net'
            ELSE 'other'
        END AS gear,
        CASE
            WHEN role = 'stray' THEN 'strays'
            WHEN role = 'escapement' THEN if(sector LIKE '% catch', 'other escapement', sector)
            WHEN role = 'terminal' AND fishery_name(fishery) <> 'freshwater sport'
                THEN 'terminal ' || fishery_name(fishery)
            WHEN role = 'ocean' AND fishery_name(fishery) = 'freshwater sport' THEN 'sport'
            ELSE fishery_name(fishery)
        END AS fishery_name,
        coalesce(dated_month, usual_month, 7) AS month,
        if(role = 'ocean' AND $monthly, coalesce(dated_year, survey_year), survey_year) AS year,
        year - brood_year + CASE
            WHEN role = 'ocean' THEN coalesce(month >= $birth_month::BIGINT, false)
            -- Winter-run fish that are caught in the river before New Year spawn in the next.
            ELSE coalesce($winter AND role = 'terminal' AND dated_month >= 11 AND dated_year = survey_year, false)
        END::BIGINT AS true_age,
        least(true_age, $last_age) AS age
    FROM joined, usual
),
-- As in the other files, the line with the exact fishery wins, then any with a fishery. Then the longest code.
places AS (
    SELECT
        placed.location_code AS code, placed.fishery, area, coalesce("group", area) AS fishery_group,
        areas.file || ', line ' || areas.line AS area_line
    FROM (SELECT DISTINCT location_code, fishery FROM placed WHERE role IN ('ocean', 'terminal')) AS placed
    JOIN areas ON (areas.location_code IS NULL OR starts_with(placed.location_code, areas.location_code))
        AND fits_fishery(areas.fishery, placed.fishery)
    QUALIFY row_number() OVER (
        PARTITION BY placed.location_code, placed.fishery
        ORDER BY areas.fishery = placed.fishery DESC NULLS LAST, len(areas.location_code) DESC NULLS LAST, area_line
    ) = 1
)
SELECT
    survey_year, survey, brood_year, age, year, month, placed.fishery, fishery_name, role, gear, area,
    weight, production_factor, total_cv, selective AS mark_selective, doubts, unchecked, place_name, has_total,
    dated_month IS NULL AND role = 'ocean' AS undated,
    true_age > age AS older,
    (1.0403 * placed.length_mm + 26.504) / 25.4 AS total_length,
    CASE
        WHEN role = 'juveniles' THEN 'juvenile sampling'
        WHEN role = 'left out' THEN 'fishery left out in cwt.toml'
        WHEN counted_elsewhere THEN 'counted under another survey'
        WHEN voluntary THEN 'voluntary return (sample type 5)'
        WHEN is_impossible_age(true_age) THEN 'impossible age'
        WHEN true_age < $first_age THEN 'younger than first_age'
        WHEN production_factor IS NULL THEN 'no production factor'
        WHEN NOT coalesce(age BETWEEN first_seen AND last_seen, false)
            OR older AND NOT list_contains($covered::BIGINT[], survey_year)
            THEN 'age outside the years covered'
    END AS left_out,
    keeps_both_marks, area_line,
    coalesce(fishery_group, if(role = 'escapement', role, fishery_name)) AS fishery_group
FROM placed
LEFT JOIN places ON code IS NOT DISTINCT FROM location_code AND places.fishery = placed.fishery
LEFT JOIN broods USING (brood_year)
ORDER BY ALL
