-- The fish sampled in each stratum, by clip and tag, as its row of strata has them. `weight` lets
-- the fish whose fins were read stand for those whose fins were not.
WITH samples AS (
    SELECT
        *, coalesce(detection_method = 'E', false) AS electronic,
        coalesce(ratio(heads_processed - empty_heads, heads_processed), 1) AS wire_rate
    FROM strata
    WHERE sampled > 0
),
listed AS (
    SELECT
        samples.survey, electronic,
        CASE WHEN recorded_mark LIKE '5%' OR recorded_mark IS NULL AND NOT electronic THEN true
            WHEN recorded_mark LIKE '0%' THEN false END AS clipped,
        CASE WHEN tag_status IN (1, 3, 4, 7, 9) THEN 'tag' WHEN tag_status = 2 THEN 'no tag' END AS cwt_status,
        CASE tag_status WHEN 1 THEN tag_code WHEN 9 THEN $blank END AS tag_code,
        count(*)::DOUBLE AS fish
    FROM recoveries JOIN samples ON stratum = samples.survey
    WHERE recoveries.sample_type IS DISTINCT FROM 5
    GROUP BY ALL
),
-- Visual sampling tests the clipped fish. Any other head was picked for a reason, not at random.
tested AS (FROM listed WHERE electronic OR clipped),
-- A download by tag code lacks some heads; the record still counts them.
unlisted AS (
    SELECT
        samples.*, greatest(candidates - coalesce(in_files, 0), 0) AS fish,
        greatest(heads_processed - empty_heads - coalesce(tagged, 0), 0) AS wires,
        greatest(empty_heads - coalesce(tagless, 0), 0) AS empty
    FROM samples
    LEFT JOIN (SELECT survey, sum(fish) AS in_files FROM tested GROUP BY survey) USING (survey)
    LEFT JOIN (
        SELECT survey, sum(fish) FILTER (cwt_status = 'tag') AS tagged, sum(fish) FILTER (cwt_status = 'no tag') AS tagless
        FROM listed GROUP BY survey
    ) USING (survey)
),
-- A fish that signalled and was never opened holds a tag as often as those that were.
signalled AS (
    SELECT survey, clipped, fish FROM tested WHERE electronic AND cwt_status IS NULL
    UNION ALL SELECT survey, true, fish * candidate_clip_rate FROM unlisted WHERE electronic
    UNION ALL SELECT survey, false, fish * (1 - candidate_clip_rate) FROM unlisted WHERE electronic
    UNION ALL SELECT survey, NULL, fish FROM unlisted WHERE electronic AND candidate_clip_rate IS NULL
),
others AS (
    SELECT *, if(electronic, 'no tag', NULL) AS untested, if(electronic, ratio(others, other_fins_read), 1) AS stands_for
    FROM samples
),
fish AS (
    SELECT survey, clipped, cwt_status, tag_code, fish, 1::DOUBLE AS weight
    FROM tested WHERE NOT electronic OR cwt_status IS NOT NULL
    UNION ALL SELECT survey, true, 'tag', NULL, wires, 1 FROM unlisted WHERE NOT electronic
    UNION ALL SELECT survey, true, 'no tag', NULL, empty, 1 FROM unlisted WHERE NOT electronic
    UNION ALL SELECT survey, true, NULL, NULL, fish - wires - empty, 1 FROM unlisted WHERE NOT electronic
    UNION ALL SELECT survey, clipped, 'tag', NULL, fish * wire_rate, 1 FROM signalled JOIN samples USING (survey)
    UNION ALL SELECT survey, clipped, 'no tag', NULL, fish * (1 - wire_rate), 1 FROM signalled JOIN samples USING (survey)
    UNION ALL SELECT survey, true, 'no tag', NULL, other_clips, stands_for FROM others
    UNION ALL SELECT survey, false, untested, NULL, other_fins_read - other_clips, stands_for FROM others
    UNION ALL SELECT survey, NULL, untested, NULL, others - other_fins_read, (stands_for IS NULL)::INT FROM others
)
SELECT * EXCLUDE (fish), true AS fresh, sum(fish::DECIMAL(18, 6))::DOUBLE AS fish
FROM fish
WHERE fish > 1e-6
GROUP BY ALL
ORDER BY ALL
