-- Where each release's tagged fish turned up. Rates are of tagged fish, so no production factor
-- enters. `homes` lists, per code, the location prefixes or survey names that are its home.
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
        coalesce(sum(fish) FILTER (fate = 'ocean catch'), 0) AS ocean_catch,
        coalesce(sum(fish) FILTER (fate = 'river catch'), 0) AS river_catch,
        coalesce(sum(fish) FILTER (fate = 'home'), 0) AS home_escapement,
        coalesce(sum(fish) FILTER (fate = 'stray'), 0) AS stray_escapement,
        coalesce(sum(fish) FILTER (fate = 'unplaced'), 0) AS unplaced_escapement,
        ratio(sum(fish), tagged) AS recovery_rate,
        ratio(sqrt(sum(variance)), tagged) AS recovery_rate_se,
        coalesce(sum(variance) FILTER (fate = 'home'), 0) AS home_variance,
        coalesce(sum(variance) FILTER (fate = 'stray'), 0) AS stray_variance
    FROM placed
    GROUP BY tag_code, origin, hatchery, brood_year, age, tagged, places
)
SELECT
    * EXCLUDE (places, unexpanded, home_variance, stray_variance),
    array_to_string(list_transform(places, lambda home: rtrim(home)), ', ') AS home,
    ratio(stray_escapement, home_escapement + stray_escapement) AS stray_proportion,
    ratio(
        sqrt(home_escapement ^ 2 * stray_variance + stray_escapement ^ 2 * home_variance),
        (home_escapement + stray_escapement) ^ 2
    ) AS stray_proportion_se,
    nullif(concat_ws(
        ' ',
        if(unexpanded > 0, 'Incomplete: ' || unexpanded || ' of its tags could not be expanded.', NULL),
        if(tagged IS NULL, 'The number released is unknown, so there is no recovery rate.', NULL),
        CASE
            WHEN places IS NULL THEN 'Its home is unknown; name one under [straying.homes].'
            WHEN unplaced_escapement > 0 THEN 'Surveys without a location are left out of the stray proportion.'
            WHEN home_escapement + stray_escapement = 0 THEN 'None was found in an escapement.'
            WHEN home_escapement = 0 THEN 'None was found at home; check that home is surveyed and rightly defined.'
        END
    ), '') AS note
FROM sums
ORDER BY tag_code
