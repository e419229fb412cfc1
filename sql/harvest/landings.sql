-- Each catch stratum's port and month. One that lasts five weeks at most goes by its middle day: that of
-- its records' periods, or else of its recoveries.
WITH periods AS (
    SELECT survey, period_type, survey_year, unnest([first_period, last_period]) AS n FROM strata
),
of_records AS (
    SELECT survey, make_date(survey_year, 1, 1) AS new_year, CASE
        WHEN period_type = 2 THEN date_trunc('week', new_year) + to_days((14 * n - 7)::INT)
        WHEN period_type = 3 THEN new_year + to_months(((n - 1) // 2)::INT) + to_days(if(n % 2 = 1, 7, 22))
        WHEN period_type IN (4, 5) THEN new_year + to_months((n - 1)::INT) + to_days(14)
        WHEN period_type IN (6, 7) THEN date_trunc('week', new_year) + to_days((7 * n - 4)::INT)
    END::DATE AS day, period_type IN (4, 5) AS is_month
    FROM periods
    WHERE period_type IS NOT NULL
),
days AS (
    -- The first week may begin in December, and the last end in January.
    SELECT survey, is_month, if(day IS NULL, NULL, least(greatest(day, new_year), last_day(new_year + to_months(11)))) AS day
    FROM of_records
    UNION ALL
    SELECT stratum, len(recovery_date) = 7, try_cast((recovery_date || '-15')[1:10] AS DATE)
    FROM recoveries ANTI JOIN of_records ON stratum = of_records.survey
),
months AS (
    SELECT survey, if(
        max(day) - min(day) <= if(bool_or(is_month), 15, 35), month(min(day) + ((max(day) - min(day)) // 2)::INT), NULL
    ) AS month
    FROM days
    GROUP BY survey
)
SELECT
    survey, species, fishery, fishery_name, coalesce(catches.port, place, rtrim(location_code)) AS port, location_code,
    coalesce(catches.month, months.month) AS month, total, coalesce(unsampled, 0) AS unsampled
FROM surveys
JOIN (SELECT survey, total FROM survey_totals) USING (survey)
LEFT JOIN (SELECT survey, port, month FROM catches) AS catches USING (survey)
LEFT JOIN months USING (survey)
WHERE sector LIKE '% catch' AND sample_type IS DISTINCT FROM 5
ORDER BY species, fishery, port, location_code, month, survey
