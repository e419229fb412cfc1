-- Each population's hatchery fish, shared out as the preferred methods of its counted surveys have them
-- in `{shares}`. What they put down to no release is of no known hatchery. A withheld population has only
-- its tags. A row is one survey's part. The pages run this too, so it takes no macro.
WITH members AS (
    SELECT
        survey_year, survey, population, sector, raw.p_hatchery AS raw_share, raw.n_hatchery AS raw_fish,
        CASE
            WHEN whole.p_hatchery IS NULL THEN NULL
            WHEN raw.p_hatchery IS NULL OR raw.quality = 'withheld' THEN 0
            WHEN whole.total > 0 THEN coalesce(own.total, 0)
            ELSE greatest(own.judged, own.tags, 1, raw.n_hatchery)
        END AS weight
    FROM (FROM population_surveys WHERE counted)
    JOIN populations AS whole USING (survey_year, population, sector)
    JOIN survey_totals AS own USING (survey_year, survey)
    JOIN (FROM hatchery_proportions WHERE preferred) AS raw USING (survey_year, survey)
),
known AS (
    SELECT
        survey_year, survey, population, sector, {columns}, tags,
        coalesce(if(weight IS NULL, n_fish, weight * proportion), 0) AS amount,
        -- The ends of each interval, as multiples of its estimate.
        lower / nullif(proportion, 0) AS share_lower, upper / nullif(proportion, 0) AS share_upper,
        n_fish_lower / nullif(n_fish, 0) AS fish_lower, n_fish_upper / nullif(n_fish, 0) AS fish_upper
    FROM members JOIN {shares} USING (survey_year, survey)
),
unknown AS (
    SELECT
        survey_year, survey, population, sector, 0 AS tags,
        if(weight IS NULL, raw_fish, weight * raw_share) - coalesce(explained, 0) AS amount
    FROM members
    LEFT JOIN (SELECT survey_year, survey, sum(amount) AS explained FROM known GROUP BY ALL) USING (survey_year, survey)
),
parts AS (
    SELECT *, amount / nullif(sum(amount) OVER (PARTITION BY survey_year, population, sector), 0) AS part
    FROM (FROM known WHERE amount > 1e-6 OR tags > 0 UNION ALL BY NAME FROM unknown WHERE amount > 1e-3)
)
SELECT parts.* EXCLUDE (amount, part), location_code, quality, part * p_hatchery AS share, part * n_hatchery AS fish
FROM parts JOIN populations USING (survey_year, population, sector)
