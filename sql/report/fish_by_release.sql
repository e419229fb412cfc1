-- The fish that each release's tags expand to, under each name that an estimate goes by.
SELECT
    survey, fishery || ' ' || fishery_name(fishery) AS fishery, hatchery, tag_code,
    coalesce(sum(preferred_sample_factor * production_factor), 0) AS fish
FROM expanded_recoveries
GROUP BY ALL
