-- Views across years, in cwt.duckdb and in `cwt query`. DuckDB 1.0 must be able to run them, and it
-- cannot run a stored if().

-- One row per survey and year: its preferred escapement and hatchery proportion.
CREATE VIEW headline AS
SELECT
    survey_year, survey, surveys.place, sector,
    spawners.method AS escapement_method,
    coalesce(spawners.estimate, reported_total) AS total,
    spawners.lower AS total_lower, spawners.upper AS total_upper,
    shares.method, p_hatchery, shares.lower, shares.upper, n_hatchery, n_natural,
    nullif(concat_ws(' ', spawners.note, nullif(shares.note, spawners.note)), '') AS note
FROM surveys
LEFT JOIN (FROM escapement WHERE preferred) AS spawners USING (survey_year, survey)
LEFT JOIN (FROM hatchery_proportions WHERE preferred) AS shares USING (survey_year, survey);

-- One row per tag code, over all the years in the project. As in release_returns, a rate is NULL
-- when over a tenth of the tags behind it have no weight.
CREATE VIEW release_return_totals AS
SELECT
    tag_code,
    arg_max(hatchery, survey_year) AS hatchery,
    arg_max(brood_year, survey_year) AS brood_year,
    arg_max(tagged, survey_year) AS tagged,
    min(age) AS youngest, max(age) AS oldest, sum(tags)::BIGINT AS tags,
    sum(ocean_catch) AS ocean_catch, sum(river_catch) AS river_catch,
    sum(home_escapement) AS home_escapement, sum(stray_escapement) AS stray_escapement,
    CASE WHEN count(recovery_rate) = count(*) THEN sum(recovery_rate) END AS recovery_rate,
    CASE WHEN 9 * sum(unexpanded_escapement_tags) > sum(escapement_tags) THEN NULL
        ELSE sum(stray_escapement) / nullif(sum(home_escapement + stray_escapement), 0)
    END AS stray_proportion
FROM release_returns
GROUP BY tag_code;

-- The estimates of simulated years beside their truth.
CREATE VIEW estimates_and_truth AS
SELECT survey_year, quantity, subject, "value" AS truth, estimate, lower, upper
FROM known_values
LEFT JOIN (
    SELECT survey_year, 'escapement' AS quantity, survey AS subject, estimate, lower, upper
    FROM escapement WHERE preferred
    UNION ALL
    SELECT survey_year, 'p_hatchery', survey, p_hatchery, lower, upper
    FROM hatchery_proportions WHERE preferred
    UNION ALL
    SELECT survey_year, 'hatchery_production', hatchery, estimate, lower, upper
    FROM hatchery_production WHERE component = 'production'
    UNION ALL
    SELECT survey_year, 'natural_production', stock, estimate, lower, upper
    FROM natural_production WHERE component = 'production'
) USING (survey_year, quantity, subject);
