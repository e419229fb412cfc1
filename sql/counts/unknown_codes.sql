SELECT
    unknown_code(tag_status, sample_type, detection_method) AS code, count(*) AS "rows",
    arg_min(file, (file, line)) AS file, arg_min(line, (file, line)) AS line
FROM recoveries
WHERE code IS NOT NULL
GROUP BY ALL
ORDER BY ALL
