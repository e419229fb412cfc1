-- Every survey's fish by the marks that they showed, from the source of its sample counts.
-- With $by_part, carcasses are tallied by date and reach too.
WITH sources AS (SELECT survey, any_value(source) AS source FROM sample_counts GROUP BY survey),
carcasses AS (
    SELECT
        survey, condition IS NOT DISTINCT FROM 'fresh' AS fresh,
        if(condition = 'skeleton' OR adclip NOT IN ('yes', 'no'), NULL, adclip = 'yes') AS clipped,
        CASE WHEN cwt_status IN ('read', 'lost', 'unreadable') THEN 'tag' WHEN cwt_status = 'no tag' THEN 'no tag' END
            AS cwt_status,
        tag_code,
        CASE pbt_status WHEN 'assigned' THEN 'tag' WHEN 'unassigned' THEN 'no tag' WHEN 'failed' THEN 'failed' END
            AS pbt_status,
        pbt_release,
        -- Unlike a wire, an otolith that was lost or cannot be read may have had no mark.
        CASE WHEN otolith_status = 'read' THEN 'tag' WHEN otolith_status = 'no tag' THEN 'no tag'
            WHEN otolith_status IN ('lost', 'unreadable') THEN 'failed' END AS otolith_status,
        otolith_code, "count" AS fish, if($by_part, date, NULL) AS date, if($by_part, reach, NULL) AS reach
    FROM unique_carcasses
    SEMI JOIN (FROM sources WHERE source IN ('carcasses', 'SacPAS')) USING (survey)
),
-- Where only totals survive, the fresh fish stand for all, and share the codes of all tags decoded.
totals AS (
    FROM sample_counts
    WHERE source IN ('survey counts', 'catches')
    QUALIFY row_number() OVER (PARTITION BY survey ORDER BY examined = 0, condition) = 1
),
codes AS (
    SELECT survey, tag_code, tags / sum(tags) OVER (PARTITION BY survey) AS share
    FROM decoded_tags SEMI JOIN totals USING (survey)
),
counted AS (
    SELECT survey, true AS clipped, 'tag' AS cwt_status, tag_code, cwt_detected * coalesce(share, 1) AS fish
    FROM totals LEFT JOIN codes USING (survey)
    UNION ALL SELECT survey, true, 'no tag', NULL, heads_processed - cwt_detected FROM totals
    UNION ALL SELECT survey, true, NULL, NULL, adclipped - heads_processed FROM totals
    UNION ALL SELECT survey, false, NULL, NULL, examined - adclipped FROM totals
),
everyone AS (
    SELECT * EXCLUDE (survey_year) FROM stratum_fish SEMI JOIN (FROM sources WHERE source = 'RMIS') USING (survey)
    UNION ALL BY NAME SELECT *, true AS fresh, 1 AS weight FROM counted
    -- Clips are read best on fresh carcasses, where there are any.
    UNION ALL BY NAME
    SELECT *, (clipped IS NOT NULL AND (fresh OR NOT bool_or(fresh) OVER (PARTITION BY survey)))::INT AS weight
    FROM carcasses
)
SELECT * EXCLUDE (fish), sum(fish::DECIMAL(18, 6))::DOUBLE AS fish
FROM everyone
WHERE fish > 0
GROUP BY ALL
ORDER BY ALL
