-- What the report across years and the populations' pages show, besides the views of shared.sql.

CREATE VIEW report_series AS
FROM report_populations
LEFT JOIN (
    SELECT
        survey_year, population, sector,
        list_sort(list(DISTINCT if(as_reported, 'reported', escapement_method)) FILTER (total IS NOT NULL)) AS total_methods
    FROM report_surveys WHERE counted GROUP BY ALL
) USING (survey_year, population, sector)
WHERE population IS NOT NULL
ORDER BY population, NOT is_spawning, sector, survey_year;

CREATE VIEW report_members AS
FROM report_surveys
WHERE population IS NOT NULL
ORDER BY survey_year DESC, NOT counted, total DESC NULLS LAST, survey;

-- A download brings a few records of the years on either side. Such a year has under a tenth of the
-- usual number of surveys.
CREATE TABLE report_whole_years AS
SELECT survey_year FROM surveys GROUP BY survey_year QUALIFY 10 * count(*) >= median(count(*)) OVER ();

-- The latest whole year with a total or a hatchery proportion: of spawning grounds, if there are any.
CREATE VIEW report_latest AS
WITH years AS (
    SELECT survey_year, is_spawning, count(coalesce(total, p_hatchery)) AS results
    FROM report_populations SEMI JOIN report_whole_years USING (survey_year)
    GROUP BY ALL
),
latest AS (
    FROM years
    ORDER BY
        results > 0 DESC, is_spawning DESC,
        10 * results >= median(nullif(results, 0)) OVER (PARTITION BY is_spawning) DESC, survey_year DESC
    LIMIT 1
)
FROM report_populations SEMI JOIN latest USING (survey_year, is_spawning)
ORDER BY is_own DESC, total DESC NULLS LAST, p_hatchery IS NULL, n_hatchery DESC NULLS LAST, name, sector
LIMIT 5;

-- Each population's latest year with a share, or else with a total. A location code begins with its state.
CREATE VIEW report_directory AS
SELECT
    *,
    min(survey_year) OVER years AS first_year, max(survey_year) OVER years AS last_year,
    coalesce(
        ['Alaska', 'British Columbia', 'Washington', 'Idaho', 'Oregon', 'California'][
            try_cast(left(max(location_code) OVER (PARTITION BY population), 1) AS INT)
        ],
        'Your surveys'
    ) AS region
FROM report_series
WINDOW years AS (PARTITION BY population, sector)
QUALIFY row_number() OVER (years ORDER BY p_hatchery IS NULL, total IS NULL, survey_year DESC) = 1
ORDER BY region <> 'Your surveys', region, lower(population), population, NOT is_spawning, sector;

CREATE VIEW report_harvest_trends AS
SELECT
    concat_ws(', ', concat_ws(' ', fishery, fishery_name), species_name(species)) AS name, survey_year, estimate AS fish,
    lower, upper, quality, bound
FROM harvest_totals SEMI JOIN report_whole_years USING (survey_year)
WHERE grouped_by = 'fishery' AND estimate IS NOT NULL
ORDER BY sum(estimate) OVER (PARTITION BY fishery, species) DESC, 1, 2;

CREATE TABLE report_years AS
SELECT
    *,
    (SELECT count(DISTINCT population) FROM report_populations WHERE survey_year = years.survey_year) AS populations,
    (SELECT count(*) FROM surveys WHERE survey_year = years.survey_year) AS surveys,
    (SELECT count(*) FROM data_issues WHERE survey_year = years.survey_year AND severity = 'error') AS errors,
    (SELECT count(*) FROM data_issues WHERE survey_year = years.survey_year AND severity = 'warning') AS warnings,
    survey_year IN (SELECT survey_year FROM report_populations WHERE population IS NULL) AS by_survey,
    survey_year IN (SELECT survey_year FROM known_values) AS is_simulated,
    survey_year NOT IN (FROM report_whole_years) AS is_fragment
FROM versions AS years
WHERE is_current
ORDER BY survey_year DESC;

CREATE VIEW report_truth AS
SELECT
    quantity, count(*) AS n, avg((truth BETWEEN lower AND upper)::INT) AS covered,
    sum(estimate) / nullif(sum(truth), 0) - 1 AS error
FROM estimates_and_truth
WHERE estimate IS NOT NULL
GROUP BY ALL
ORDER BY ALL;

-- The hatcheries whose tagged fish counted as at home in each population, or as strays.
CREATE VIEW report_homes AS
SELECT population, counted_as, hatchery, bool_or(is_guessed) AS is_guessed, sum(tags)::BIGINT AS tags
FROM return_places
GROUP BY ALL
ORDER BY counted_as, tags DESC, hatchery;

CREATE VIEW report_age_checks AS
SELECT
    population, sum(fish) AS fish, sum(if(scale_age = tag_age, fish, 0)) AS agree,
    sum(if(scale_age < tag_age, fish, 0)) AS younger
FROM age_checks JOIN population_surveys USING (survey_year, survey)
GROUP BY population;

-- Other runs of a species at one place.
CREATE VIEW report_namesakes AS
WITH places AS (SELECT DISTINCT population, location_code, species FROM populations WHERE location_code IS NOT NULL)
SELECT DISTINCT one.population, other.population AS other
FROM places AS one JOIN places AS other USING (location_code, species)
WHERE one.population <> other.population
ORDER BY ALL;
