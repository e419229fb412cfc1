-- Expanded tags per survey and code: the cells that harvest, production and straying add up.
WITH cells AS (
    SELECT
        survey, fishery, min(sector) AS sector, tag_code,
        count(preferred_sample_factor * production_factor) AS tags,
        -- The clipped fish of a release stand for its unclipped ones, if it has any.
        count(*) FILTER (
            preferred_sample_factor * production_factor IS NULL
                AND NOT (starts_with(coalesce(note, ''), 'From an unclipped') AND production_factor IS NOT NULL)
        ) AS unexpanded_tags,
        min(doubts) AS doubts, min(unchecked) AS unchecked, avg((detection_method <> 'E')::INT) AS visual,
        avg(preferred_sample_factor) FILTER (production_factor IS NOT NULL) AS mean_sample_factor,
        coalesce(
            ratio(sum(preferred_sample_factor * production_factor), mean_sample_factor * tags), min(production_factor)
        ) AS mean_production_factor,
        min(note) FILTER (preferred_sample_factor * production_factor IS NULL) AS reason
    FROM expanded_recoveries
    WHERE counted_under IS NULL AND NOT is_double_count
    GROUP BY survey, fishery, tag_code
),
-- The share of each agency's fishery that nobody sampled.
unsampled AS (
    SELECT
        split_part(survey, ':', 1) AS agency, fishery, species,
        ratio(sum(unsampled), sum(reported_total)) AS unsampled_share
    FROM surveys
    WHERE in_rmis AND NOT is_escapement(sector) AND sample_type IS DISTINCT FROM 5
    GROUP BY ALL
)
SELECT
    survey, cells.fishery, fishery_name(cells.fishery) AS fishery_name, cells.sector, place,
    surveys.location_code, tag_code, origin, hatchery, hatchery_code, stock_code, release_site_code,
    coalesce(released.species, surveys.species) AS species, released.run, brood_year, release_site, release_type,
    surveys.survey_year - brood_year AS age,
    cells.tags, unexpanded_tags, mean_sample_factor AS sample_factor, mean_production_factor AS production_factor, reason,
    tagged, tag_fraction_sample_size, coalesce(ratio(1, tag_fraction), 1) AS clipped_per_tag,
    has_catch_sample, reported_total AS catch, ratio(sampled, reported_total) AS sampling_rate,
    ratio(reported_total_se, reported_total) AS catch_cv,
    has_catch_sample AND NOT in_rmis AND reported_total_se IS NULL AS catch_is_exact,
    released.species AS released_species, cells.doubts, cells.unchecked, total, coalesce(unsampled_share, 0) AS unsampled,
    mark, visual, 0::DOUBLE AS curvature, factor_correlations, ratio(survey_totals.se, total) AS total_cv,
    if(production_factor_electronic IS NULL, 0, coalesce(1 - production_factor_electronic / released.production_factor, 1))
        AS unclipped_tags,
    -- Of its brood's tagged releases, the share that this sample could not find.
    coalesce(if(mark_selective OR mark = 'unclipped', 0, visual * ratio(wand_only_share, 1 - untagged_share)), 0) AS unseen
FROM cells
JOIN surveys USING (survey)
JOIN survey_totals USING (survey)
LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') AS released USING (tag_code)
LEFT JOIN unsampled ON agency = split_part(survey, ':', 1) AND unsampled.fishery = cells.fishery
    AND unsampled.species IS NOT DISTINCT FROM surveys.species
ORDER BY survey, cells.fishery, tag_code
