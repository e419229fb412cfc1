-- The fish of RMIS hatchery and spawning-ground strata, in the form of tested_fish.sql.
SELECT
    survey, 'cwt' AS tag_type,
    CASE WHEN clipped THEN 'marked' WHEN NOT clipped THEN 'unmarked' ELSE 'undetermined' END AS mark_class,
    if(tag_code = $blank, 'no tag', coalesce(cwt_status, 'not tested')) AS outcome,
    nullif(tag_code, $blank) AS "release", sum(fish) AS fish
FROM stratum_fish SEMI JOIN (FROM surveys WHERE fishery BETWEEN 50 AND 54) USING (survey)
GROUP BY ALL
ORDER BY ALL
