-- Each survey's counts from its best source: totals that the user gave, then carcass rows, then a
-- catch record. Skeletons and fish of doubtful clip are not examined.
WITH from_carcasses AS (
    SELECT
        survey,
        CASE
            WHEN condition = 'fresh' THEN 'fresh'
            WHEN bool_or(condition IN ('fresh', 'non-fresh')) OVER (PARTITION BY survey) THEN 'non-fresh'
        END AS class,
        if(bool_or(listed_only) OVER (PARTITION BY survey), 'SacPAS', 'carcasses') AS source,
        "count" AS fish,
        condition IS DISTINCT FROM 'skeleton' AND adclip IN ('yes', 'no') AS judged,
        judged AND adclip = 'yes' AS clipped,
        condition IS DISTINCT FROM 'skeleton' AND adclip = 'possible' AS possible,
        cwt_status, head_taken
    FROM unique_carcasses
),
sources AS (
    SELECT
        survey, if(condition = 'skeleton', 'non-fresh', condition) AS condition,
        'survey counts' AS source, 1 AS precedence,
        sum(if(survey_counts.condition = 'skeleton', 0, examined)) AS examined,
        sum(if(survey_counts.condition = 'skeleton', 0, adclipped)) AS adclipped,
        sum(if(survey_counts.condition = 'skeleton', 0, heads_processed)) AS heads_processed,
        sum(if(survey_counts.condition = 'skeleton', 0, cwt_detected)) AS cwt_detected,
        sum(if(survey_counts.condition = 'skeleton', survey_counts.examined, 0)) AS not_examined
    FROM survey_counts
    GROUP BY 1, 2
    UNION ALL BY NAME
    SELECT
        survey, class AS condition, source, 2 AS precedence,
        sum(if(judged, fish, 0)) AS examined,
        sum(if(clipped, fish, 0)) AS adclipped,
        sum(if(clipped AND cwt_status <> 'not tested', fish, 0)) AS heads_processed,
        sum(if(clipped AND cwt_status IN ('read', 'lost', 'unreadable'), fish, 0)) AS cwt_detected,
        sum(if(possible, fish, 0)) AS possibly_clipped,
        sum(if(judged OR possible, 0, fish)) AS not_examined,
        sum(if(clipped AND head_taken AND cwt_status IS NULL, fish, 0)) AS heads_awaited
    FROM from_carcasses
    GROUP BY ALL
    UNION ALL BY NAME
    SELECT survey, 'catches' AS source, 3 AS precedence, examined, adclipped, heads_processed, cwt_detected
    FROM catches
    WHERE decoding_rate IS NULL
    UNION ALL BY NAME
    SELECT
        survey, 'RMIS' AS source, 4 AS precedence,
        examined, greatest(candidates, heads) AS adclipped, heads_processed, cwt_detected,
        if(detection_method = 'V', candidates + other_clips, NULL) AS clips_reported
    FROM strata
    WHERE sampled IS NOT NULL
)
SELECT * EXCLUDE (precedence)
FROM sources
QUALIFY precedence = min(precedence) OVER (PARTITION BY survey)
ORDER BY survey, condition
