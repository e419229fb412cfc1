-- What every report shows. A year's report sees that year's tables; the overview sees every year's.

CREATE MACRO species_name(code) AS {species}[code];

-- Surveys with the user's own data come first, and then the largest.
CREATE TABLE report_surveys AS
SELECT
    headline.* REPLACE (coalesce(members.sector, headline.sector) AS sector), stopped,
    coalesce(counted, true) AS counted, counted_under,
    coalesce(
        NOT in_rmis OR totals.is_own OR escapement_method <> 'supplied'
        OR method IN ('case2', 'case3', 'case4', 'mle_pbt'),
        false
    ) AS is_own,
    headline.sector = 'spawning ground' AS is_spawning, greatest(judged, tags, 1) AS sampled
FROM headline
JOIN surveys USING (survey_year, survey)
LEFT JOIN survey_totals AS totals USING (survey_year, survey)
LEFT JOIN population_surveys AS members USING (survey_year, survey)
WHERE headline.sector IN ('spawning ground', 'hatchery', 'other escapement')
ORDER BY
    survey_year, is_own DESC, p_hatchery IS NULL, headline.total DESC NULLS LAST,
    n_hatchery DESC NULLS LAST, survey;

CREATE TABLE report_populations AS
SELECT
    *, sector = 'spawning ground' AS is_spawning,
    EXISTS (
        FROM report_surveys AS s
        WHERE s.is_own AND s.survey_year = p.survey_year AND s.sector = p.sector
            AND coalesce(s.population, s.survey) = coalesce(p.population, p.survey)
    ) AS is_own
FROM ({rows}) AS p
ORDER BY survey_year, is_own DESC, total DESC NULLS LAST, p_hatchery IS NULL, n_hatchery DESC NULLS LAST, name, sector;

-- Each population's hatchery fish, shared out as its counted surveys' leading methods have them. What
-- they put down to no release is of no known hatchery. A withheld population has only its tags.
CREATE TABLE report_parts AS
WITH members AS (
    SELECT
        survey_year, survey, population, sector, raw.p_hatchery AS raw_share, raw.n_hatchery AS raw_fish,
        CASE
            WHEN whole.p_hatchery IS NULL THEN NULL
            WHEN s.p_hatchery IS NULL THEN 0
            WHEN whole.total > 0 THEN coalesce(s.total, 0)
            ELSE greatest(sampled, raw.n_hatchery)
        END AS weight
    FROM report_surveys AS s
    JOIN populations AS whole USING (survey_year, population, sector)
    JOIN (FROM hatchery_proportions WHERE preferred) AS raw USING (survey_year, survey)
    WHERE counted
),
known AS (
    SELECT
        survey_year, survey, population, sector, hatchery, age, tags,
        coalesce(if(weight IS NULL, n_fish, weight * proportion), 0) AS amount
    FROM members JOIN composition USING (survey_year, survey)
    WHERE preferred AND grouped_by = 'hatchery and brood year'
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
SELECT
    survey_year, population, sector, location_code, quality, hatchery, age, tags,
    part * p_hatchery AS share, part * n_hatchery AS fish
FROM parts JOIN populations USING (survey_year, population, sector);

CREATE VIEW report_make_up AS
SELECT
    survey_year, population, sector, hatchery, location_code, quality, sum(tags)::BIGINT AS tags,
    sum(share) AS share, sum(fish) AS fish
FROM report_parts
GROUP BY ALL
HAVING sum(tags) > 0 OR sum(share) >= 0.0005 OR sum(fish) >= 0.5
ORDER BY ALL;

CREATE VIEW report_problems AS
SELECT
    severity, code, count(*) AS times,
    list(data_issues ORDER BY "rows" DESC, survey_year DESC, survey, file, line, message)[:3] AS examples
FROM data_issues
GROUP BY severity, code
ORDER BY list_position(['error', 'warning', 'info'], severity), times DESC, code;
