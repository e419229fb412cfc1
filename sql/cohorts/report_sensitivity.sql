-- Each assumption's mean rates, over the best broods: those that are sound, or lack only the deaths of
-- undersized fish, if there are any.
SELECT
    assumption, any_value(age) AS age, count(*) AS broods, bool_and(quality = 'sound') AS sound,
    avg(COLUMNS('early_survival|exploitation_rate|maturation|impact_rate|unclipped_rate'))
FROM (
    SELECT *, row_number() OVER () AS position, quality = 'sound' OR doubts = 'no_sublegals' AS is_good
    FROM cohort_sensitivity
    QUALIFY is_good OR NOT bool_or(is_good) OVER ()
)
GROUP BY assumption
ORDER BY min(position)
