-- The codes of expansion_codes.sql, which lie in order, counted by survey and kind.
SELECT
    survey, weighted, min(position) AS "start", count(*) AS codes,
    sum(tags)::BIGINT AS decoded,
    sum(if(is_hatchery AND factor > 0, tags, 0))::BIGINT AS expanded,
    sum(if(is_hatchery AND factor IS NULL, tags, 0))::BIGINT AS unexpandable,
    sum(weights) AS weights,
    -- How much untagged releases of the same broods could add, as a share of the estimate.
    coalesce(
        sum(tags * factor * untagged_share / (1 - untagged_share)) FILTER (origin = 'hatchery' AND untagged_share < 1)
            / sum(tags * factor) FILTER (origin = 'hatchery'),
        0
    ) AS untagged
FROM codes
GROUP BY survey, weighted
