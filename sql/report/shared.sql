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
    headline.sector = 'spawning ground' AS is_spawning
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

-- Worked out here, since the versions of earlier releases have no population_composition.
CREATE VIEW report_broods AS FROM composition WHERE preferred AND grouped_by = 'hatchery and brood year';
CREATE TABLE report_parts AS {parts};

CREATE VIEW report_make_up AS
SELECT
    survey_year, population, sector, hatchery, location_code, quality, sum(tags)::BIGINT AS tags,
    sum(share) AS share, sum(fish) AS fish
FROM report_parts
GROUP BY ALL
HAVING sum(tags) > 0 OR sum(share) >= 0.0005 OR sum(fish) >= 0.5
ORDER BY ALL;

CREATE VIEW report_type_parts AS
FROM population_composition
WHERE grouped_by <> 'hatchery' AND (proportion >= 0.0005 OR n_fish >= 0.5)
ORDER BY survey_year DESC, proportion DESC, n_fish DESC, hatchery, run, release_type;

CREATE VIEW report_problems AS
SELECT
    severity, code, count(*) AS times,
    list(data_issues ORDER BY "rows" DESC, survey_year DESC, survey, file, line, message)[:3] AS examples
FROM data_issues
GROUP BY severity, code
ORDER BY list_position(['error', 'warning', 'info'], severity), times DESC, code;
