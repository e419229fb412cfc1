-- Where each release's tagged fish turned up. Rates are of tagged fish, so no production factor
-- enters.
-- A rate is withheld when over a tenth of the tags behind it have no weight: those are seldom spread
-- evenly, and a release whose home survey reports no weights would seem to consist of strays.
WITH sums AS (
    SELECT
        tag_code, origin, hatchery, brood_year, age, tagged, mark, places,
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
    GROUP BY tag_code, origin, hatchery, brood_year, age, tagged, mark, places
),
judged AS (
    SELECT
        sums.*, home_unsampled, home_doubts,
        unexpanded > $at_stake * (tags + unexpanded) AS rate_withheld,
        unexpanded_escapement_tags > $at_stake * (escapement_tags + unexpanded_escapement_tags) AS strays_withheld,
        if(rate_withheld, NULL, tagged) AS rate_base,
        if(strays_withheld OR home_unsampled, NULL, home_escapement + stray_escapement) AS escaped
    FROM sums LEFT JOIN at_home ON at_home.places IS NOT DISTINCT FROM sums.places
)
SELECT
    tag_code, origin, hatchery, brood_year, age, tagged, mark, tags, unexpanded::BIGINT AS unexpanded_tags,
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
            WHEN home_unsampled THEN 'The files hold no survey of its home, so there is no stray proportion.'
            WHEN strays_withheld THEN 'Over a tenth of its tags in escapements are among them, so there is no stray proportion.'
            WHEN unplaced_escapement > 0 THEN 'Surveys without a location are left out of the stray proportion.'
            WHEN escaped = 0 THEN 'None was found in an escapement.'
            WHEN home_escapement = 0 THEN 'None was found at home; check that home is surveyed and rightly defined.'
        END
    ), '') AS note,
    home_doubts AS doubts
FROM judged
ORDER BY tag_code
