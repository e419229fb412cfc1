-- The codes in the user's own files that no release has, beside all of the survey's of that kind.
WITH coded AS (
    SELECT survey, 'cwt' AS tag_type, 'tag_code' AS column_name, tag_code, "count", file, line FROM carcasses
    UNION ALL SELECT survey, 'pbt', 'pbt_release', pbt_release, "count", file, line FROM carcasses
    UNION ALL SELECT survey, 'otolith', 'otolith_code', otolith_code, "count", file, line FROM carcasses
    UNION ALL SELECT survey, 'cwt', 'tag_code', tag_code, "count", file, line FROM tag_counts
    UNION ALL SELECT survey, 'cwt', 'tag_code', heads.tag_code, "count", heads.file, heads.line
    FROM carcasses JOIN head_results AS heads ON bare(carcasses.head_id) = bare(heads.head_id)
),
tallied AS (
    SELECT
        survey, tag_type, column_name, tag_code AS code, sum("count")::DOUBLE AS fish, count(*) AS "rows",
        min(file) AS file, arg_min(line, (file, line)) AS line,
        sum(fish) OVER (PARTITION BY survey, tag_type) AS coded_fish
    FROM coded
    WHERE tag_code IS NOT NULL AND "count" > 0
    GROUP BY survey, tag_type, column_name, tag_code
)
SELECT * EXCLUDE (coded_fish), at_stake(sum(fish) OVER (PARTITION BY survey, tag_type), coded_fish) AS at_stake
FROM tallied
ANTI JOIN recovered_releases AS listed ON (listed.tag_type, listed.tag_code) = (tallied.tag_type, code)
ORDER BY survey, tag_type, fish DESC, code
