SELECT
    survey, tag_code, detection_method, source, origin, hatchery, brood_year, age,
    untagged_share, unmarked_share, wand_only_share,
    -- A code's factor differs within a stratum only where part of that was mark-selective.
    if(min(production_factor) = max(production_factor), min(production_factor), avg(production_factor))
        AS production_factor,
    sum(tags)::BIGINT AS tags,
    sum(if(unclipped, tags, 0))::BIGINT AS unclipped_tags,
    sum(if(weight IS NULL, 0, tags))::BIGINT AS weighted_tags,
    -- Decimals add up to the same sum in any order.
    coalesce(sum((weight * tags)::DECIMAL(28, 10)), 0)::DOUBLE AS weight_sum,
    coalesce(sum((weight * weight * tags)::DECIMAL(38, 10)), 0)::DOUBLE AS squared_weight_sum
FROM read_tags
WHERE NOT is_double_count
GROUP BY ALL
ORDER BY survey, tag_code, detection_method
