-- What a biologist should check in the carcass rows, one row per survey and kind of doubt.
SELECT
    'no_adclip' AS code, survey, NULL AS detail, count(*) AS "rows",
    arg_min(file, (file, line)) AS file, arg_min(line, (file, line)) AS line
FROM (
    FROM carcasses
    WHERE condition IS DISTINCT FROM 'skeleton' AND "count" > 0
    QUALIFY adclip IS NULL AND (disc_tag IS NULL OR count(adclip) OVER (PARTITION BY survey, bare(disc_tag)) = 0)
)
GROUP BY survey
UNION ALL
SELECT
    'head_id_reused', survey, head_id, count(*), arg_min(file, (file, line)), arg_min(line, (file, line))
FROM carcasses
WHERE head_id IS NOT NULL AND cwt_status IS NULL AND NOT listed_only
GROUP BY survey, head_id
HAVING count(DISTINCT coalesce(bare(disc_tag), file || ':' || line)) > 1
UNION ALL
SELECT 'heads_from_rmis', survey, recovery_agency, count(*), NULL, NULL
FROM fish
WHERE recovery_id IS NOT NULL
GROUP BY survey, recovery_agency
ORDER BY ALL
