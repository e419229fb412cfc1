-- Every decoded tag with its release. A survey's tags come from one source, since two would hold
-- the same fish: RMIS if it has any, then carcass rows, then tag counts.
WITH sources AS (
    SELECT
        stratum AS survey, 'RMIS' AS source, 1 AS precedence, 1 AS tags, fishery, location_code, place,
        reporting_agency, recovery_id, tag_code, detection_method,
        unknown_code(tag_status, sample_type, detection_method) AS unknown_code,
        -- Tags of sample type 5 would count fish twice. They are of no sample, and weigh nothing.
        coalesce(sample_type = 5, false) AS is_double_count,
        if(unknown_code IS NULL, reported_weight, NULL) AS weight,
        adclip_selective_fishery = 'S' AS selective, recorded_mark LIKE '0%' AS kept_unclipped
    FROM recoveries
    WHERE tag_status = 1
    UNION ALL BY NAME
    SELECT
        survey, 'carcasses' AS source, 2 AS precedence, "count"::BIGINT AS tags, tag_code,
        adclip = 'no' AS seemed_unclipped, coalesce(condition, 'fresh') = 'fresh' AS fin_was_clear
    FROM unique_carcasses
    WHERE tag_code IS NOT NULL AND "count" > 0
    UNION ALL BY NAME
    SELECT
        survey, 'tag counts' AS source, 3 AS precedence, "count" AS tags, tag_code, detection_method,
        estimated / "count" AS weight
    FROM tag_counts
    WHERE "count" > 0
),
best AS (SELECT survey, min(precedence) AS precedence FROM sources GROUP BY ALL)
SELECT
    survey, source, tags, reporting_agency, recovery_id, tag_code,
    coalesce(sources.fishery, surveys.fishery) AS fishery,
    coalesce(sources.location_code, surveys.location_code) AS location_code,
    coalesce(sources.place, surveys.place) AS place,
    coalesce(sources.detection_method, 'V') AS detection_method,
    if(source = 'RMIS', weight, coalesce(weight, if(in_rmis, NULL, recomputed_weight))) AS weight,
    origin, hatchery, brood_year, surveys.survey_year - brood_year AS age,
    CASE
        -- Where only clipped fish are kept, a tag says nothing of its release's unclipped fish.
        WHEN (selective OR mark_selective) AND released.production_factor IS NOT NULL
            AND NOT coalesce(kept_unclipped AND tag_fraction_unmarked > 0, false) THEN 1 / tag_fraction
        -- A wand finds unclipped tags too, so each tag then stands for fewer fish.
        WHEN sources.detection_method = 'E' THEN production_factor_electronic
        ELSE released.production_factor
    END AS production_factor,
    if(pooled, 0, untagged_share) AS untagged_share,
    if(pooled OR mark_selective, 0, unmarked_share) AS unmarked_share,
    if(sources.detection_method = 'E' OR mark_selective, 0, wand_only_share) AS wand_only_share,
    unknown_code, coalesce(is_double_count, false) AS is_double_count,
    coalesce(
        seemed_unclipped AND (fin_was_clear OR origin IS NOT NULL AND released.production_factor IS NULL), false
    ) AS unclipped
FROM sources
JOIN best USING (survey, precedence)
JOIN surveys USING (survey)
LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') AS released USING (tag_code)
