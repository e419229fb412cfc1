WITH totals AS (
    SELECT
        survey, adclipped_escapement AS adclipped_total, supplied.se AS supplied_se,
        supplied.survey IS NOT NULL OR coalesce(best.method <> 'supplied', false) AS is_own,
        if(is_own AND estimate IS NOT NULL, estimate, reported_total) AS total,
        if(is_own AND estimate IS NOT NULL, best.se, reported_total_se) AS total_se
    FROM surveys
    LEFT JOIN (FROM escapement WHERE preferred AND estimate IS NOT NULL) AS best USING (survey)
    LEFT JOIN supplied_escapements AS supplied USING (survey)
)
-- The estimator takes one standard error, and gives it to the total if there is one.
SELECT
    survey, total, if(adclipped_total > 0 AND coalesce(total, 0) = 0, supplied_se, total_se) AS se,
    adclipped_total, is_own
FROM totals
ORDER BY survey
