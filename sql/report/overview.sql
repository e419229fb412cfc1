-- What the report across years shows, besides the views of report.sql.

-- RMIS numbers its strata afresh each year, so a series follows a place and species. A place with
-- several strata in a year has their sum, without an interval. A sum that lacks a stratum would
-- read as a fall, so it is NULL.
CREATE VIEW report_trends AS
SELECT
    concat_ws(', ', name, species) AS name, survey_year, bool_or(is_own) AS is_own,
    if(bool_and(total IS NOT NULL OR coalesce(n_hatchery, 0) = 0), sum(total), NULL) AS total,
    if(bool_and(n_hatchery IS NOT NULL OR coalesce(total, 0) = 0), sum(n_hatchery), NULL) AS n_hatchery,
    if(count(*) = 1, any_value(total_lower), NULL) AS total_lower,
    if(count(*) = 1, any_value(total_upper), NULL) AS total_upper,
    CASE
        WHEN count(*) = 1 THEN any_value(p_hatchery)
        WHEN bool_and((n_hatchery IS NULL) = (nullif(total, 0) IS NULL))
        THEN sum(n_hatchery) / nullif(sum(total), 0)
    END AS p_hatchery,
    if(count(*) = 1, any_value(lower), NULL) AS lower,
    if(count(*) = 1, any_value(upper), NULL) AS upper
FROM report_surveys
WHERE is_spawning
GROUP BY 1, 2
QUALIFY count(*) OVER (PARTITION BY concat_ws(', ', name, species)) > 1
ORDER BY 1, 2;

CREATE VIEW report_harvest_trends AS
SELECT concat_ws(' ', species_name(species), fishery_name) AS name, survey_year, sum(estimate) AS fish
FROM harvest_totals
WHERE grouped_by = 'fishery' AND estimate IS NOT NULL
GROUP BY 1, 2
ORDER BY sum(fish) OVER (PARTITION BY concat_ws(' ', species_name(species), fishery_name)) DESC, 1, 2;

CREATE VIEW report_years AS
SELECT
    *,
    (SELECT count(*) FROM surveys WHERE survey_year = years.survey_year) AS surveys,
    (SELECT count(*) FROM data_issues WHERE survey_year = years.survey_year AND severity = 'error') AS errors,
    (SELECT count(*) FROM data_issues WHERE survey_year = years.survey_year AND severity = 'warning') AS warnings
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
