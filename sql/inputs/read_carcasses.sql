-- A row is one carcass unless it says otherwise.
SELECT * REPLACE (coalesce("count", 1) AS "count"), head_id IS NOT NULL AS head_taken, false AS listed_only
FROM parsed
