-- The fish of RMIS hatchery and spawning-ground strata by mark class and test result, as in
-- tested_fish.sql. A stratum whose catch/sample record cannot give them has a refusal.
WITH records AS (
    SELECT
        survey, sample_type, detection_method, number_caught, number_sampled,
        detection_method = 'E' AS electronic,
        mr_1st_partition_size AS signalled,
        mr_2nd_partition_size AS silent,
        -- Under electronic detection these are of the silent fish; the others each have a recovery.
        if(electronic, coalesce(mr_2nd_sample_known_ad_status, 0), mr_1st_sample_known_ad_status) AS fins_read,
        if(electronic, coalesce(mr_2nd_sample_obs_adclips, 0), mr_1st_sample_obs_adclips) AS clips,
        coalesce(number_recovered_decoded, 0) AS decoded,
        coalesce(number_recovered_no_cwts, 0) + coalesce(number_recovered_pseudotags, 0) AS empty,
        coalesce(number_recovered_lost_cwts, 0) + coalesce(number_recovered_unreadable, 0)
            + coalesce(number_recovered_unresolved, 0) AS unread,
        decoded + empty + unread + coalesce(number_recovered_not_processed, 0) AS heads
    FROM catch_samples
    WHERE fishery BETWEEN 50 AND 54
),
listed AS (
    SELECT
        survey, electronic, tag_status, reported_weight,
        CASE
            WHEN recorded_mark LIKE '5%' OR recorded_mark IS NULL AND NOT electronic THEN 'marked'
            WHEN recorded_mark LIKE '0%' THEN 'unmarked'
            ELSE 'undetermined'
        END AS mark_class,
        CASE WHEN tag_status IN (2, 9) THEN 'no tag' WHEN tag_status = 8 THEN 'not tested' ELSE 'tag' END AS outcome,
        if(tag_status = 1, tag_code, NULL) AS "release"
    FROM recoveries JOIN records USING (survey)
),
tallies AS (
    SELECT
        survey,
        count(tag_status) AS listed_heads,
        count("release") AS listed_tags,
        count(*) FILTER (outcome = 'tag') AS tagged,
        count(*) FILTER (outcome = 'no tag') AS tagless,
        count(*) FILTER (outcome <> 'not tested' AND mark_class <> 'marked') AS other_heads,
        count(*) FILTER (outcome = 'not tested' AND mark_class = 'marked') AS unopened_clips,
        avg(reported_weight) FILTER (tag_status = 1) * listed_tags AS weights
    FROM records LEFT JOIN listed USING (survey)
    GROUP BY survey
),
strata AS (
    SELECT
        *,
        -- A download by tag code lacks the heads that gave none; the record still counts them.
        greatest(empty - tagless, 0) AS unlisted_empty,
        greatest(unread - (tagged - listed_tags), 0) AS unlisted_unread,
        tagged + tagless + unlisted_empty + unlisted_unread AS processed,
        processed - other_heads AS clips_tested,
        ratio(tagged + unlisted_unread, processed) AS tag_rate,
        if(electronic, ratio(signalled, number_sampled), ratio(clips, fins_read)) * tag_rate AS by_counts,
        ratio(weights, number_caught) AS by_weights
    FROM records JOIN tallies USING (survey)
),
judged AS (
    SELECT
        *,
        CASE
            WHEN sample_type NOT IN (1, 4) THEN format('has sample type {}, which is not a random sample', sample_type)
            WHEN coalesce(number_sampled, 0) = 0 THEN 'has no fish sampled'
            WHEN electronic IS NULL THEN 'does not say whether tags were detected visually or electronically'
            WHEN heads >= number_sampled THEN
                'counts no fish but those whose heads were taken, so the others may have been left out'
            WHEN abs(listed_tags - decoded) > 0.01 * decoded THEN
                format('has {:,.0f} tags decoded, but the recovery files hold {:,}', decoded, listed_tags)
            WHEN electronic AND signalled + silent IS DISTINCT FROM number_sampled THEN
                'does not divide the fish sampled into those that signalled a tag and those that did not'
            WHEN electronic AND abs(listed_heads - signalled) > 0.01 * signalled THEN
                format('has {:,.0f} fish that signalled a tag, but the recovery files hold {:,}', signalled, listed_heads)
            WHEN electronic AND fins_read < 0.9 * silent THEN
                format('gives the clip of only {:,.0f} of the {:,.0f} fish that signalled no tag', fins_read, silent)
            WHEN fins_read IS NULL OR clips IS NULL THEN 'does not say how many fish were clipped'
            WHEN NOT electronic AND silent > 0 THEN 'is visual, but divides its fish as for electronic detection'
            WHEN clips > fins_read OR fins_read > if(electronic, silent, number_sampled) THEN
                'has more clips than fins read, or more fins read than fish'
            WHEN NOT electronic AND clips_tested > clips THEN
                format('has {:,.0f} clipped fish, fewer than the {:,.0f} heads processed from them', clips, clips_tested)
            -- The clips without a head of their own are as many as the heads without a clip.
            WHEN NOT electronic AND other_heads > 0.01 * clips
                AND abs(clips - clips_tested - unopened_clips - other_heads) <= 0.1 * other_heads THEN
                format('has {:,.0f} clipped fish, which seems to include the {:,} whose recoveries show no clip', clips, other_heads)
            -- Such an agency has set its own counts aside, as for decayed carcasses.
            WHEN abs(by_weights - by_counts) > 0.1 * by_counts THEN format(
                'has tags in {:.1f}% of the fish sampled, but the agency''s weights put them in {:.1f}% of all, '
                    || 'so its counts may not be of a random sample',
                100 * by_counts, 100 * by_weights
            )
        END AS fault
    FROM strata
),
fish AS (
    -- Visual sampling tests the clipped fish. Any other head was picked for a reason, not at random.
    SELECT survey, mark_class, outcome, "release", 1 AS fish
    FROM listed
    WHERE outcome <> 'not tested' AND (electronic OR mark_class = 'marked')
    UNION ALL
    SELECT survey, unnest([
        {'mark_class': 'marked', 'outcome': 'no tag', 'release': NULL, 'fish': if(electronic, clips, unlisted_empty)},
        ('marked', 'tag', NULL, if(electronic, 0, unlisted_unread)),
        ('marked', 'not tested', NULL, if(electronic, 0, clips - clips_tested)),
        ('unmarked', if(electronic, 'no tag', 'not tested'), NULL, fins_read - clips),
        ('undetermined', if(electronic, 'no tag', 'not tested'), NULL, if(electronic, silent, number_sampled) - fins_read)
    ], recursive := true)
    FROM strata
    UNION ALL
    -- A head that signalled and was never opened holds a tag as often as those that were.
    SELECT survey, mark_class, unnest(['tag', 'no tag']), NULL, unnest([coalesce(tag_rate, 1), 1 - coalesce(tag_rate, 1)])
    FROM listed JOIN strata USING (survey, electronic)
    WHERE outcome = 'not tested' AND electronic
)
SELECT
    survey, 'cwt' AS tag_type, 'The catch/sample record ' || fault || '.' AS refusal,
    if(NOT electronic AND other_heads > 0,
        format('Heads of fish not recorded as clipped ({:,}) are taken as not tested.', other_heads), NULL) AS note,
    mark_class, outcome, "release", sum(fish::DECIMAL(18, 6))::DOUBLE AS fish
FROM judged LEFT JOIN (FROM fish SEMI JOIN (FROM judged WHERE fault IS NULL) USING (survey)) USING (survey)
GROUP BY ALL
ORDER BY ALL
