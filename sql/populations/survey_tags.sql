-- The tags of each survey of returning fish, with the species and run that most of them are of.
WITH tags AS (
    SELECT survey, tag_code, released.species, released.run, sum(tags)::BIGINT AS tags
    FROM decoded_tags
    SEMI JOIN surveys USING (survey)
    LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') AS released USING (tag_code)
    GROUP BY ALL
),
runs AS (
    SELECT survey, run FROM tags WHERE run IS NOT NULL GROUP BY survey, run
    QUALIFY 3 * sum(tags) >= 2 * sum(sum(tags)) OVER (PARTITION BY survey)
),
kinds AS (
    SELECT survey, species FROM tags WHERE species IS NOT NULL GROUP BY survey, species
    QUALIFY 2 * sum(tags) > sum(sum(tags)) OVER (PARTITION BY survey)
)
SELECT survey, any_value(kinds.species) AS species, any_value(runs.run) AS run, list(tag_code) AS codes, list(tags) AS tags
FROM tags LEFT JOIN runs USING (survey) LEFT JOIN kinds USING (survey)
GROUP BY survey
