-- The populations that `cwt run` prints: a year's spawning grounds, or all of them if it has none.
SELECT
    *,
    row_number() OVER (
        PARTITION BY survey_year ORDER BY total DESC NULLS LAST, p_hatchery IS NULL, n_hatchery DESC, name, sector
    ) AS size_rank
FROM (
    FROM ({rows})
    WHERE {chosen}
    QUALIFY sector = 'spawning ground' OR NOT bool_or(sector = 'spawning ground') OVER (PARTITION BY survey_year)
)
ORDER BY survey_year, size_rank
