-- Carcasses by mark class and test result, once for each kind of tag. A tag that was lost or is
-- unreadable has no release. For genetic tags, a fish whose wire shows it wild is unmarked.
WITH fish AS (
    SELECT
        unique_carcasses.*,
        coalesce(origin = 'wild', false) AS wild,
        CASE
            WHEN condition = 'skeleton' THEN 'undetermined'
            WHEN adclip = 'yes' THEN 'marked'
            WHEN adclip = 'no' THEN 'unmarked'
            ELSE 'undetermined'
        END AS mark_class
    FROM unique_carcasses
    LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') USING (tag_code)
),
tests AS (
    SELECT
        survey, 'cwt' AS tag_type, condition, mark_class, "count", tag_code AS "release", NULL AS family,
        if(cwt_status IN ('read', 'lost', 'unreadable'), 'tag', coalesce(cwt_status, 'not tested')) AS outcome
    FROM fish
    UNION ALL
    SELECT
        survey, 'pbt', condition, if(wild, 'unmarked', mark_class), "count", pbt_release, pbt_family,
        CASE pbt_status
            WHEN 'unassigned' THEN 'no tag' WHEN 'assigned' THEN 'tag' WHEN 'failed' THEN 'undetermined'
            ELSE 'not tested'
        END
    FROM fish
)
SELECT
    survey, tag_type, condition IS NOT DISTINCT FROM 'fresh' AS fresh, mark_class, outcome,
    if(outcome = 'tag', "release", NULL) AS "release", if(outcome = 'tag', family, NULL) AS family,
    sum("count") AS fish
FROM tests
GROUP BY ALL
ORDER BY ALL
