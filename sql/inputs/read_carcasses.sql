-- A code or a release implies its status, and a row is one carcass unless it says otherwise.
-- Many sheets put the status in the code's column. CDFW's numbers for it imply nothing, since
-- some are real codes too.
WITH worded AS (
    SELECT *, lower(tag_code) IN ('not tested', 'no tag', 'lost', 'unreadable') AS is_status
    FROM parsed
)
SELECT
    * EXCLUDE (is_status) REPLACE (
        coalesce("count", 1) AS "count",
        coalesce(
            cwt_status,
            CASE
                WHEN is_status THEN lower(tag_code)
                WHEN tag_code NOT IN ('100000', '200000', '300000', '400000') THEN 'read'
            END
        ) AS cwt_status,
        if(is_status, NULL, tag_code) AS tag_code,
        coalesce(pbt_status, if(pbt_release IS NOT NULL, 'assigned', NULL)) AS pbt_status,
        coalesce(otolith_status, if(otolith_code IS NOT NULL, 'read', NULL)) AS otolith_status
    ),
    head_id IS NOT NULL AS head_taken,
    false AS listed_only
FROM worded
