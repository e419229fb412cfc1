-- Decoded tags that cannot be expanded in full, by kind of doubt.
SELECT 'no_release' AS doubt, tag_code AS subject, sum(tags)::BIGINT AS tags, NULL AS "share"
FROM decoded_tags WHERE origin IS NULL GROUP BY ALL
UNION ALL
SELECT 'no_weight', survey, sum(tags - weighted_tags)::BIGINT, NULL
FROM decoded_tags WHERE weighted_tags < tags
    AND (source = 'RMIS' OR survey IN (SELECT survey FROM decoded_tags WHERE weighted_tags > 0))
GROUP BY ALL
UNION ALL
SELECT 'no_production_factor', tag_code, sum(tags - unclipped_tags)::BIGINT, NULL
FROM decoded_tags WHERE origin IS NOT NULL AND production_factor IS NULL AND tags > unclipped_tags GROUP BY ALL
UNION ALL
SELECT 'impossible_age', tag_code, sum(tags)::BIGINT, NULL
FROM decoded_tags WHERE is_impossible_age(age) GROUP BY ALL
UNION ALL
SELECT 'untagged', hatchery || ' ' || brood_year, sum(tags)::BIGINT, max(untagged_share)
FROM decoded_tags WHERE untagged_share > 0 GROUP BY ALL
ORDER BY ALL
