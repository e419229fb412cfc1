-- What the cohort's files say of each row of `catches`. Of the lines that fit, the one with the
-- exact fishery wins, then any with a fishery, an area, a year and a month, in that order.
WITH rules AS (
    FROM size_limits UNION ALL BY NAME FROM release_mortality UNION ALL BY NAME FROM legal_shares
    UNION ALL BY NAME SELECT *, file || ', line ' || line AS selective_line FROM selective_fisheries
),
kinds AS (SELECT DISTINCT year, fishery, area, month, age FROM catches),
fitting AS (
    SELECT
        kinds.*, size_limit, release_mortality, drop_off, legal_share, legal_release_mortality,
        marked_released, unmarked_kept, selective_line,
        [
            (rules.fishery = kinds.fishery) IS TRUE, rules.fishery IS NOT NULL, rules.area IS NOT NULL,
            rules.year IS NOT NULL, rules.month IS NOT NULL
        ] AS closeness
    FROM kinds JOIN rules
        ON coalesce(rules.year = kinds.year, true)
        AND coalesce(rules.month = kinds.month, true)
        AND coalesce(rules.age = kinds.age, true)
        AND fits_fishery(rules.fishery, kinds.fishery)
        AND (rules.area IS NULL OR rules.area = kinds.area)
),
best AS (
    SELECT
        year, fishery, area, month, age,
        arg_max(COLUMNS(* EXCLUDE (year, fishery, area, month, age, closeness)), closeness)
    FROM fitting
    GROUP BY ALL
)
SELECT best.* EXCLUDE (year, fishery, area, month, age), mean, sd
FROM catches
LEFT JOIN best
    ON (best.year, best.fishery, best.month, best.age) = (catches.year, catches.fishery, catches.month, catches.age)
    AND best.area IS NOT DISTINCT FROM catches.area
LEFT JOIN (SELECT DISTINCT years_since_brood, month, mean, sd FROM lengths_at_age) AS lengths
    ON years_since_brood = catches.year - brood_year AND lengths.month = catches.month
ORDER BY position
