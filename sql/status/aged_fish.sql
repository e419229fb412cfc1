-- Each carcass with its origin, as far as its marks show it, and its two ages.
WITH released AS (
    SELECT
        tag_type, tag_code, origin,
        if(survey_year - brood_year BETWEEN 1 AND $oldest_age, survey_year - brood_year, NULL) AS age
    FROM recovered_releases
)
SELECT
    survey, date, reach, "count", adclip, fish.age AS scale_age,
    coalesce(wire.age, parentage.age, otolith.age) AS tag_age,
    CASE
        WHEN 'hatchery' IN (wire.origin, parentage.origin, otolith.origin) THEN 'hatchery'
        WHEN 'wild' IN (wire.origin, parentage.origin, otolith.origin) THEN 'unclipped'
        WHEN adclip = 'yes' THEN 'hatchery'
        WHEN adclip = 'no' AND coalesce(fish.tag_code, pbt_release, otolith_code) IS NULL THEN 'unclipped'
    END AS among,
    coalesce(cwt_status <> 'not tested', false) AS cwt,
    coalesce(pbt_status IN ('assigned', 'unassigned'), false) AS pbt,
    coalesce(otolith_status IN ('read', 'no tag'), false) AS otolith
FROM unique_carcasses AS fish
LEFT JOIN released AS wire ON wire.tag_type = 'cwt' AND wire.tag_code = fish.tag_code
LEFT JOIN released AS parentage ON parentage.tag_type = 'pbt' AND parentage.tag_code = pbt_release
LEFT JOIN released AS otolith ON otolith.tag_type = 'otolith' AND otolith.tag_code = otolith_code
WHERE "count" > 0 AND survey IN (SELECT survey FROM unique_carcasses WHERE age IS NOT NULL)
ORDER BY ALL
