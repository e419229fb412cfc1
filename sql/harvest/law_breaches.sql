-- Each finished table held against the others, from the published columns alone.
WITH tags AS (
    SELECT *, preferred_sample_factor * production_factor AS fish
    FROM expanded_recoveries
    WHERE fish IS NOT NULL AND NOT is_double_count AND sector <> 'juveniles'
),
-- Where a likelihood gave the harvest, it takes the place of the stratum's hatchery tags.
fitted AS (SELECT DISTINCT survey, method FROM harvest WHERE method IS NOT NULL),
caught AS (
    SELECT survey, hatchery, fish FROM tags WHERE sector LIKE '% catch' AND NOT (origin = 'hatchery' AND survey IN (SELECT survey FROM fitted))
    UNION ALL
    SELECT survey, hatchery, n_fish FROM composition SEMI JOIN fitted USING (survey, method) WHERE grouped_by = 'hatchery'
),
wholes AS (SELECT survey, total FROM survey_totals),
-- The same fish, as a table has them and as the expanded tags add up.
answers AS (
    SELECT 'harvest_totals' AS table_name, hatchery AS subject, sum(estimate) AS fish, max(quality) AS quality
    FROM harvest_totals WHERE grouped_by = 'hatchery' GROUP BY hatchery
    UNION ALL
    SELECT 'hatchery_production', hatchery, sum(estimate), max(quality)
    FROM hatchery_production WHERE component = 'production' GROUP BY hatchery
    UNION ALL
    SELECT
        'release_returns', tag_code,
        ocean_catch + river_catch + home_escapement + stray_escapement + unplaced_escapement, quality
    FROM release_returns
),
expected AS (
    SELECT 'harvest_totals' AS table_name, hatchery AS subject, sum(fish) AS against
    FROM caught GROUP BY hatchery
    UNION ALL SELECT 'hatchery_production', hatchery, sum(fish) FROM tags WHERE origin = 'hatchery' GROUP BY hatchery
    UNION ALL SELECT 'release_returns', tag_code, sum(preferred_sample_factor) FROM tags GROUP BY tag_code
),
one_answer AS (
    SELECT table_name, subject, fish, against, quality
    FROM answers JOIN expected USING (table_name, subject)
    WHERE abs(fish - against) >= 1
    UNION ALL
    -- The disagreement is published as sound only if neither side bears a doubt.
    SELECT
        'composition', survey || ', ' || hatchery, preferred_fish, expanded_fish,
        if(doubts IS NULL, quality, 'doubtful')
    FROM (FROM disagreements WHERE beyond_chance)
    JOIN (SELECT survey, quality FROM hatchery_proportions WHERE preferred) USING (survey)
    JOIN (SELECT survey, hatchery, min(doubts) AS doubts FROM tags GROUP BY ALL) USING (survey, hatchery)
),
-- The totals of the strata in which a hatchery's fish were found, where all of them have one.
found_in AS (
    SELECT hatchery, is_catch, if(count(total) = count(*), sum(total), NULL) AS total
    FROM (
        SELECT hatchery, sector LIKE '% catch' AS is_catch, survey FROM expanded_recoveries WHERE sector <> 'juveniles'
        UNION SELECT hatchery, true, survey FROM harvest
    )
    JOIN wholes USING (survey)
    GROUP BY ROLLUP (hatchery, is_catch)
),
parts AS (
    SELECT 'hatchery_proportions' AS table_name, survey AS subject, n_hatchery AS fish, lower * total AS lower, total AS whole, quality
    FROM hatchery_proportions WHERE preferred
    UNION ALL
    SELECT 'populations', population || ', ' || sector, n_hatchery, lower * total, total, quality FROM populations
    UNION ALL
    SELECT 'harvest_totals', concat_ws(' ', grouped_by, fishery), estimate, lower, catch, quality
    FROM harvest_totals WHERE catch IS NOT NULL AND unchecked IS NULL
    UNION ALL
    SELECT 'harvest_totals', hatchery, estimate, lower, total, quality
    FROM harvest_totals JOIN found_in USING (hatchery) WHERE grouped_by = 'hatchery' AND is_catch
    UNION ALL
    SELECT 'hatchery_production', hatchery, estimate, lower, total, quality
    FROM hatchery_production JOIN found_in USING (hatchery) WHERE component = 'production' AND is_catch IS NULL
),
misfits AS (
    SELECT table_name, subject, fish, whole, quality FROM parts WHERE lower >= whole + 1
    UNION ALL
    SELECT 'natural_production', concat_ws(', ', stock, component, 'age ' || age), estimate, 0, quality
    FROM natural_production WHERE upper < 0
)
SELECT 'one answer' AS law, * FROM one_answer
UNION ALL SELECT 'parts fit the whole', * FROM misfits
ORDER BY ALL
