-- The surveys that `cwt run` prints: a year's spawning grounds, or all of them if it has none.
SELECT
    *,
    row_number() OVER (
        PARTITION BY survey_year ORDER BY p_hatchery IS NULL, total DESC NULLS LAST, n_hatchery DESC, survey
    ) AS size_rank
FROM (
    FROM headline
    WHERE {chosen}
    QUALIFY sector = 'spawning ground' OR NOT bool_or(sector = 'spawning ground') OVER (PARTITION BY survey_year)
)
ORDER BY survey_year, size_rank
