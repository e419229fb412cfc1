-- What `cwt populations` prints. An RMIS stratum's id is one year's, so it goes by its place.
WITH members AS (
    SELECT
        population,
        concat_ws(' to ', min(survey_year), nullif(max(survey_year), min(survey_year))) AS years,
        list_sort(list(DISTINCT rtrim(location_code)) FILTER (in_rmis AND location_code IS NOT NULL)) AS locations,
        list_sort(list(DISTINCT survey) FILTER (NOT in_rmis)) AS surveys,
        if(min(links.species) = max(links.species), min(links.species), NULL) AS species,
        if(min(links.run) = max(links.run), min(links.run), NULL) AS run
    FROM survey_links AS links JOIN surveys USING (survey_year, survey)
    GROUP BY population
),
found AS (
    SELECT population, hatchery, sum(tags) AS tags
    FROM decoded_tags JOIN survey_links USING (survey_year, survey)
    WHERE origin = 'hatchery' AND hatchery IS NOT NULL
    GROUP BY ALL
)
FROM members
LEFT JOIN (SELECT population, list(hatchery ORDER BY tags DESC, hatchery)[:5] AS hatcheries FROM found GROUP BY ALL)
    USING (population)
ORDER BY lower(population), population
