-- The rows that lie four months or more from the stretch of days that holds most of their survey.
WITH days AS (
    SELECT
        survey, date,
        coalesce(date::DATE - lag(date::DATE) OVER (PARTITION BY survey ORDER BY date) > 120, false) AS opens
    FROM (SELECT DISTINCT survey, date FROM carcasses WHERE date IS NOT NULL AND NOT listed_only)
),
numbered AS (
    SELECT survey, date, count_if(opens) OVER (PARTITION BY survey ORDER BY date) AS stretch FROM days
),
placed AS (
    FROM carcasses JOIN numbered USING (survey, date) WHERE NOT listed_only
),
leading_stretch AS (
    SELECT survey, stretch, min(date) AS opened, max(date) AS closed
    FROM placed
    GROUP BY survey, stretch
    QUALIFY row_number() OVER (PARTITION BY survey ORDER BY count(*) DESC, stretch) = 1
)
SELECT
    survey, file, min(line) AS line, count(*) AS "rows", min(date) AS "first", opened, closed,
    greatest(max(date), closed)::DATE - least(min(date), opened)::DATE AS span
FROM placed JOIN leading_stretch USING (survey)
WHERE placed.stretch <> leading_stretch.stretch
GROUP BY survey, file, placed.stretch, opened, closed
ORDER BY ALL
