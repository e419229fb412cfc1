-- The fish sampled in each RMIS stratum, by every mark that they showed. `weight` lets the fish
-- whose fins were read stand for those whose fins were not.
WITH records AS (
    SELECT
        survey, number_caught AS total, number_sampled AS sampled, coalesce(detection_method = 'E', false) AS electronic,
        coalesce(number_recovered_decoded, 0) + coalesce(number_recovered_lost_cwts, 0)
            + coalesce(number_recovered_unreadable, 0) + coalesce(number_recovered_unresolved, 0)
            + coalesce(number_recovered_pseudotags, 0) AS wires,
        coalesce(number_recovered_no_cwts, 0) AS empty,
        wires + empty + coalesce(number_recovered_not_processed, 0) AS heads,
        coalesce(ratio(wires, wires + empty), 1) AS wire_rate,
        mr_1st_partition_size AS signalled,
        mr_1st_sample_known_ad_status AS first_read, mr_1st_sample_obs_adclips AS first_clips,
        coalesce(mr_2nd_sample_known_ad_status, 0) AS silent_read,
        least(coalesce(mr_2nd_sample_obs_adclips, 0), silent_read) AS silent_clips
    FROM catch_samples
    WHERE number_sampled > 0
),
listed AS (
    SELECT
        survey, electronic,
        CASE WHEN recorded_mark LIKE '5%' OR recorded_mark IS NULL AND NOT electronic THEN true
            WHEN recorded_mark LIKE '0%' THEN false END AS clipped,
        CASE WHEN tag_status IN (1, 3, 4, 7, 9) THEN 'tag' WHEN tag_status = 2 THEN 'no tag' END AS cwt_status,
        CASE tag_status WHEN 1 THEN tag_code WHEN 9 THEN $blank END AS tag_code,
        count(*) AS fish, sum(reported_weight) AS weights
    FROM recoveries JOIN records USING (survey)
    GROUP BY ALL
),
tallied AS (
    SELECT
        records.*, weights, coalesce(all_fish, 0) AS listed_heads, coalesce(clips, 0) AS listed_clips,
        -- A download by tag code lacks some heads; the record still counts them.
        greatest(wires - coalesce(tagged, 0), 0) AS unlisted_wires,
        greatest(empty - coalesce(tagless, 0), 0) AS unlisted_empty
    FROM records LEFT JOIN (
        SELECT
            survey, sum(weights) AS weights, sum(fish) AS all_fish, sum(fish) FILTER (clipped) AS clips,
            sum(fish) FILTER (cwt_status = 'tag') AS tagged, sum(fish) FILTER (cwt_status = 'no tag') AS tagless
        FROM listed GROUP BY survey
    ) USING (survey)
),
wanded AS (
    SELECT
        *, greatest(least(coalesce(signalled, heads), sampled), listed_heads) AS signals,
        signals - listed_heads AS unlisted, least(ratio(first_clips, first_read), 1) AS clip_rate,
        greatest(sampled - signals, silent_read) AS silent
    FROM tallied
    WHERE electronic
),
seen AS (
    SELECT
        *, listed_clips + unlisted_wires + unlisted_empty AS opened,
        greatest(coalesce(first_clips, heads), opened) AS clips,
        -- Some records give the fins of the heads alone, the other fish having been unclipped.
        -- Not so where the agency's weights spread the tags over all fish: the heads are a subsample.
        CASE WHEN first_read > clips OR first_read = clips AND weights BETWEEN 0.9 * total AND 1.2 * total
            THEN first_read ELSE greatest(sampled, clips) END AS fins_read
    FROM tallied
    WHERE NOT electronic
),
-- A fish that signalled and was never opened holds a tag as often as those that were.
unopened AS (
    SELECT survey, clipped, fish FROM listed WHERE electronic AND cwt_status IS NULL
    UNION ALL SELECT survey, true, unlisted * clip_rate FROM wanded
    UNION ALL SELECT survey, false, unlisted * (1 - clip_rate) FROM wanded
    UNION ALL SELECT survey, NULL, unlisted FROM wanded WHERE clip_rate IS NULL
),
fish AS (
    -- Visual sampling tests the clipped fish. Any other head was picked for a reason, not at random.
    SELECT survey, clipped, cwt_status, tag_code, fish::DOUBLE AS fish, 1::DOUBLE AS weight
    FROM listed WHERE if(electronic, cwt_status IS NOT NULL, clipped)
    UNION ALL SELECT survey, true, 'tag', NULL, unlisted_wires, 1 FROM seen
    UNION ALL SELECT survey, true, 'no tag', NULL, unlisted_empty, 1 FROM seen
    UNION ALL SELECT survey, true, NULL, NULL, clips - opened, 1 FROM seen
    UNION ALL SELECT survey, false, NULL, NULL, fins_read - clips, 1 FROM seen
    UNION ALL SELECT survey, clipped, 'tag', NULL, fish * wire_rate, 1 FROM unopened JOIN records USING (survey)
    UNION ALL SELECT survey, clipped, 'no tag', NULL, fish * (1 - wire_rate), 1 FROM unopened JOIN records USING (survey)
    UNION ALL SELECT survey, true, 'no tag', NULL, silent_clips, ratio(silent, silent_read) FROM wanded
    UNION ALL SELECT survey, false, 'no tag', NULL, silent_read - silent_clips, ratio(silent, silent_read) FROM wanded
    UNION ALL SELECT survey, NULL, 'no tag', NULL, silent - silent_read, (silent_read = 0)::INT FROM wanded
)
FROM fish WHERE fish > 1e-9
