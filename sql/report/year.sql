-- What the reports show. A year's report sees that year's tables; the overview sees every year's.

CREATE MACRO species_name(code) AS
    ['Chinook', 'coho', 'steelhead', 'sockeye', 'chum', 'pink', 'masu', 'cutthroat', 'Atlantic'][code];

-- Surveys with the user's own data come first, and then the largest.
CREATE VIEW report_surveys AS
SELECT
    headline.*, coalesce(headline.place, survey) AS name, species_name(species) AS species, stopped,
    NOT in_rmis OR escapement_method <> 'supplied' OR method NOT IN ('reported', 'case1') AS is_own,
    sector = 'spawning ground' AS is_spawning
FROM headline
JOIN surveys USING (survey_year, survey, sector)
WHERE sector IN ('spawning ground', 'hatchery', 'other escapement')
ORDER BY
    survey_year, is_own DESC NULLS LAST, p_hatchery IS NULL, total DESC NULLS LAST,
    n_hatchery DESC NULLS LAST, survey;

CREATE VIEW report_problems AS
SELECT
    severity, code, count(*) AS times,
    list(data_issues ORDER BY "rows" DESC, survey_year DESC, survey, file, line, message)[:3] AS examples
FROM data_issues
GROUP BY severity, code
ORDER BY list_position(['error', 'warning', 'info'], severity), times DESC, code;

CREATE VIEW report_composition AS
SELECT coalesce(hatchery, 'unknown') AS hatchery, age, sum(n_fish) AS fish
FROM composition
SEMI JOIN (FROM surveys WHERE sector = 'spawning ground') USING (survey_year, survey)
WHERE preferred AND grouped_by = 'hatchery and brood year' AND n_fish > 0
GROUP BY hatchery, age
ORDER BY sum(fish) OVER (PARTITION BY hatchery) DESC, 1, 2;

CREATE VIEW report_straying AS
SELECT
    coalesce(hatchery, 'unknown') AS hatchery, sum(home_escapement) AS at_home,
    sum(stray_escapement) AS stray, sum(unplaced_escapement) AS unplaced,
    if(9 * sum(unexpanded_escapement_tags) > sum(escapement_tags), NULL, stray / nullif(at_home + stray, 0)) AS share
FROM release_returns
WHERE origin = 'hatchery'
GROUP BY 1
HAVING at_home + stray + unplaced > 0
ORDER BY at_home + stray + unplaced DESC, hatchery;

CREATE VIEW report_harvest AS
SELECT * REPLACE (species_name(species) AS species)
FROM harvest_totals
WHERE grouped_by IN ('fishery', 'hatchery')
ORDER BY estimate DESC NULLS LAST, fishery, hatchery, species;

CREATE VIEW report_production AS
SELECT
    origin, stock, species,
    sum(estimate) FILTER (component = 'ocean catch') AS ocean,
    sum(estimate) FILTER (component = 'river catch') AS river,
    sum(estimate) FILTER (component LIKE 'in-%') AS escapement,
    any_value(parts) FILTER (component = 'production') AS whole
FROM (
    SELECT *, 'hatchery' AS origin, hatchery AS stock
    FROM (SELECT * REPLACE (species_name(species) AS species) FROM hatchery_production)
    UNION ALL BY NAME
    SELECT *, 'natural' AS origin FROM natural_production WHERE age IS NULL
) AS parts
GROUP BY origin, stock, species, run
ORDER BY origin DESC, sum(estimate) FILTER (component = 'production') DESC NULLS LAST, stock;
