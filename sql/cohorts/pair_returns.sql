-- Each side of each double-index group, and its returns to hatcheries that wand every fish. Visual
-- sampling, and many crews on spawning grounds, would find the clipped side alone.
WITH returned AS (
    SELECT tag_code, count(*) AS tags, sum(weight) AS fish, sum(weight ^ 2) AS squares
    FROM (SELECT *, coalesce(nullif(preferred_sample_factor, 0), 1) AS weight FROM expanded_recoveries)
    WHERE sector = 'hatchery' AND detection_method = 'E' AND NOT is_double_count AND counted_under IS NULL
    GROUP BY tag_code
),
codes AS (
    SELECT *, at_stake(unclipped_share, 1) AS has_unclipped, at_stake(1 - unclipped_share, 1) AS has_clipped
    FROM pairs LEFT JOIN returned USING (tag_code)
    SEMI JOIN (FROM pairs SEMI JOIN cohort_releases USING (tag_code)) USING (related_group_id, brood_year)
)
SELECT
    brood_year, related_group_id, string_agg(tag_code, ', ' ORDER BY tag_code) AS tag_codes,
    bool_or(has_clipped AND has_unclipped) OR bool_and(has_clipped) OR bool_and(has_unclipped) AS is_no_pair,
    sum(tagged * has_clipped::INT) AS released_clipped, sum(tagged * has_unclipped::INT) AS released_unclipped,
    coalesce(sum(tags), 0)::BIGINT AS tags,
    coalesce(sum(fish) FILTER (has_clipped), 0) AS returned_clipped,
    coalesce(sum(fish) FILTER (has_unclipped), 0) AS returned_unclipped,
    coalesce(sum(squares) FILTER (has_clipped), 0) AS squares_clipped,
    coalesce(sum(squares) FILTER (has_unclipped), 0) AS squares_unclipped
FROM codes
GROUP BY ALL
ORDER BY ALL
