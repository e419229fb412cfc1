-- Expanded tags per survey and code: the cells that harvest, production and straying add up.
WITH cells AS (
    SELECT
        survey, fishery, min(sector) AS sector, tag_code,
        count(preferred_sample_factor * production_factor) AS tags,
        count(*) FILTER (
            preferred_sample_factor * production_factor IS NULL AND NOT starts_with(coalesce(note, ''), 'Counted under')
                AND NOT starts_with(coalesce(note, ''), 'From an unclipped')
        ) AS unexpanded_tags,
        avg(preferred_sample_factor) FILTER (production_factor IS NOT NULL) AS mean_sample_factor,
        coalesce(
            ratio(sum(preferred_sample_factor * production_factor), mean_sample_factor * tags), min(production_factor)
        ) AS mean_production_factor,
        min(note) FILTER (preferred_sample_factor * production_factor IS NULL) AS reason
    FROM expanded_recoveries
    GROUP BY survey, fishery, tag_code
)
SELECT
    survey, cells.fishery, fishery_name(cells.fishery) AS fishery_name, cells.sector, place,
    surveys.location_code, tag_code, origin, hatchery, hatchery_code, stock_code, release_site_code,
    coalesce(released.species, surveys.species) AS species, run, brood_year,
    surveys.survey_year - brood_year AS age,
    tags, unexpanded_tags, mean_sample_factor AS sample_factor, mean_production_factor AS production_factor, reason,
    tagged, tag_fraction_sample_size, coalesce(ratio(1, tag_fraction), 1) AS clipped_per_tag,
    has_catch_sample, reported_total AS catch, ratio(sampled, reported_total) AS sampling_rate,
    ratio(reported_total_se, reported_total) AS catch_cv,
    has_catch_sample AND NOT in_rmis AND reported_total_se IS NULL AS catch_is_exact
FROM cells
JOIN surveys USING (survey)
LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') AS released USING (tag_code)
ORDER BY survey, cells.fishery, tag_code
