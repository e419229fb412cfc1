-- What the terminal and the reports lead with. A version from before populations has its surveys.
SELECT *, population AS name, NULL::TEXT AS survey FROM populations
UNION ALL BY NAME
SELECT
    survey_year, survey, coalesce(place || ' (' || survey || ')', survey) AS name, sector, total, total_lower,
    total_upper, p_hatchery, lower, upper, n_hatchery, n_natural, method, note
FROM headline
WHERE total_quality IS NULL AND sector IN ('spawning ground', 'hatchery', 'other escapement')
