-- A code or a release implies its status, and a row is one carcass unless it says otherwise.
SELECT
    * REPLACE (
        coalesce("count", 1) AS "count",
        coalesce(cwt_status, if(tag_code IS NOT NULL, 'read', NULL)) AS cwt_status,
        coalesce(pbt_status, if(pbt_release IS NOT NULL, 'assigned', NULL)) AS pbt_status
    ),
    head_id IS NOT NULL AS head_taken,
    false AS listed_only
FROM parsed
