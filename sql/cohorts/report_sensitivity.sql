-- Each assumption's mean rates, over the sound broods if there are any.
SELECT
    assumption, any_value(age) AS age, count(*) AS broods, bool_and(quality = 'sound') AS sound,
    avg(COLUMNS('early_survival|exploitation_rate|maturation|impact_rate'))
FROM (
    SELECT *, row_number() OVER () AS position FROM cohort_sensitivity
    QUALIFY quality = 'sound' OR NOT bool_or(quality = 'sound') OVER ()
)
GROUP BY assumption
ORDER BY min(position)
