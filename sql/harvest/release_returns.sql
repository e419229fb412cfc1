-- Where each release's tagged fish turned up. Rates are of tagged fish, so no production factor
-- enters. `homes` lists, per code, the location prefixes or survey names that are its home.
-- A rate is withheld when over a tenth of the tags behind it have no weight: those are seldom spread
-- evenly, and a release whose home survey reports no weights would seem to consist of strays.
WITH placed AS (
    SELECT
        cells.*, homes.places,
        tags * sample_factor AS fish,
        tags * sample_factor * greatest(sample_factor - 1, 0) AS variance,
        CASE
            WHEN sector IN ('ocean catch', 'river catch') THEN sector
            WHEN list_contains(homes.places, survey) THEN 'home'
            WHEN homes.places IS NULL OR location_code IS NULL THEN 'unplaced'
            WHEN list_bool_or(
                list_transform(homes.places, lambda home: starts_with(rpad(location_code, 19, ' '), home))
            ) THEN 'home'
            ELSE 'stray'
        END AS fate
    FROM cells LEFT JOIN homes USING (tag_code)
    WHERE origin IS NOT NULL AND sector <> 'juveniles'
),
sums AS (
    SELECT
        tag_code, origin, hatchery, brood_year, age, tagged, places,
        sum(tags)::BIGINT AS tags,
        sum(unexpanded_tags) AS unexpanded,
        coalesce(sum(tags) FILTER (fate IN ('home', 'stray')), 0)::BIGINT AS escapement_tags,
        coalesce(sum(unexpanded_tags) FILTER (fate IN ('home', 'stray')), 0)::BIGINT
            AS unexpanded_escapement_tags,
        coalesce(sum(fish) FILTER (fate = 'ocean catch'), 0) AS ocean_catch,
        coalesce(sum(fish) FILTER (fate = 'river catch'), 0) AS river_catch,
        coalesce(sum(fish) FILTER (fate = 'home'), 0) AS home_escapement,
        coalesce(sum(fish) FILTER (fate = 'stray'), 0) AS stray_escapement,
        coalesce(sum(fish) FILTER (fate = 'unplaced'), 0) AS unplaced_escapement,
        sum(fish) AS all_fish,
        sum(variance) AS all_variance,
        coalesce(sum(variance) FILTER (fate = 'home'), 0) AS home_variance,
        coalesce(sum(variance) FILTER (fate = 'stray'), 0) AS stray_variance
    FROM placed
    GROUP BY tag_code, origin, hatchery, brood_year, age, tagged, places
),
judged AS (
    SELECT
        *,
        9 * unexpanded > tags AS rate_withheld,
        9 * unexpanded_escapement_tags > escapement_tags AS strays_withheld,
        if(rate_withheld, NULL, tagged) AS rate_base,
        if(strays_withheld, NULL, home_escapement + stray_escapement) AS escaped
    FROM sums
)
SELECT
    tag_code, origin, hatchery, brood_year, age, tagged, tags, unexpanded::BIGINT AS unexpanded_tags,
    escapement_tags, unexpanded_escapement_tags,
    ocean_catch, river_catch, home_escapement, stray_escapement, unplaced_escapement,
    array_to_string(list_transform(places, lambda home: rtrim(home)), ', ') AS home,
    ratio(all_fish, rate_base) AS recovery_rate,
    ratio(sqrt(all_variance), rate_base) AS recovery_rate_se,
    ratio(stray_escapement, escaped) AS stray_proportion,
    ratio(sqrt(home_escapement ^ 2 * stray_variance + stray_escapement ^ 2 * home_variance), escaped ^ 2)
        AS stray_proportion_se,
    nullif(concat_ws(
        ' ',
        if(unexpanded > 0, 'Incomplete: ' || unexpanded || ' of its tags could not be expanded.', NULL),
        CASE
            WHEN tagged IS NULL THEN 'The number released is unknown, so there is no recovery rate.'
            WHEN rate_withheld THEN 'That is over a tenth, so there is no recovery rate.'
        END,
        CASE
            WHEN places IS NULL THEN 'Its home is unknown; name one under [straying.homes].'
            WHEN strays_withheld THEN 'Over a tenth of its tags in escapements are among them, so there is no stray proportion.'
            WHEN unplaced_escapement > 0 THEN 'Surveys without a location are left out of the stray proportion.'
            WHEN escaped = 0 THEN 'None was found in an escapement.'
            WHEN home_escapement = 0 THEN 'None was found at home; check that home is surveyed and rightly defined.'
        END
    ), '') AS note
FROM judged
ORDER BY tag_code
