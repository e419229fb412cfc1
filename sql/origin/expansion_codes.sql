-- Each survey's tag codes, twice: the tags with a weight, and the tags of clipped fish. Where two
-- detection methods found a code, its production factor is their mean.
WITH kinds AS (
    SELECT *, true AS weighted, weighted_tags AS n FROM decoded_tags
    UNION ALL
    SELECT *, false, tags - unclipped_tags FROM decoded_tags
)
SELECT
    survey, weighted, tag_code AS "release", hatchery, brood_year, age, run, release_type, origin, untagged_share,
    -- A tag without a release may be a hatchery fish.
    coalesce(origin = 'hatchery', true) AS is_hatchery,
    sum(n)::BIGINT AS tags,
    if(weighted, sum(weight_sum), sum(n)) AS weights,
    if(weighted, sum(squared_weight_sum), sum(n)) AS squared_weights,
    if(
        count(production_factor) = 1, any_value(production_factor),
        weighted_avg(production_factor, if(weight_sum > 0, weight_sum, 1))
    ) AS factor
FROM kinds
LEFT JOIN (SELECT tag_code, run, release_type FROM releases WHERE tag_type = 'cwt') USING (tag_code)
WHERE n > 0
GROUP BY survey, weighted, tag_code, hatchery, brood_year, age, run, release_type, origin, untagged_share
ORDER BY survey, weighted, tag_code
