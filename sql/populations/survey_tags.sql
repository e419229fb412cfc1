-- The tags of each survey of returning fish. Its species and run are those on its own sheet, or else
-- those that most of its tags are of.
WITH tags AS (
    SELECT survey, tag_code, released.species, released.run, sum(tags)::BIGINT AS tags
    FROM decoded_tags
    SEMI JOIN surveys USING (survey)
    LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') AS released USING (tag_code)
    GROUP BY ALL
),
runs AS (
    SELECT survey, run FROM tags WHERE run IS NOT NULL GROUP BY survey, run
    QUALIFY sum(tags) >= $one_run * sum(sum(tags)) OVER (PARTITION BY survey)
),
kinds AS (
    SELECT survey, species FROM tags WHERE species IS NOT NULL GROUP BY survey, species
    QUALIFY 2 * sum(tags) > sum(sum(tags)) OVER (PARTITION BY survey)
),
written AS (
    SELECT survey, min(species) AS species, if(min(run) = max(run), min(run), NULL) AS run
    FROM unique_carcasses
    GROUP BY survey
),
listed AS (
    SELECT survey, list(tag_code) AS codes, list(tags) AS tags FROM tags GROUP BY survey
)
SELECT
    survey, coalesce(written.species, kinds.species) AS species, coalesce(written.run, runs.run) AS run,
    coalesce(codes, []) AS codes, coalesce(listed.tags, []) AS tags
FROM listed FULL JOIN written USING (survey) LEFT JOIN runs USING (survey) LEFT JOIN kinds USING (survey)
