-- Each survey's total, the share of its fish that are marked, and what its records show to be amiss.
WITH tags AS (
    SELECT
        survey, sum(tags) AS tags, sum(unclipped_tags) AS unclipped_tags,
        sum(weighted_tags) AS weighted, sum(weight_sum) AS tagged_fish,
        sum(weight_sum * production_factor) FILTER (origin = 'hatchery') AS hatchery_fish,
        -- The clipped fish of untagged releases that should be in the sample beside these tags.
        sum(hatchery_weight * ratio(untagged_share - unmarked_share, 1 - untagged_share)) AS kin_clips,
        sum(tags) FILTER (origin IS NULL) AS unknown_tags,
        weighted_avg(untagged_share, hatchery_weight) AS untagged_share,
        weighted_avg(unmarked_share, hatchery_weight) AS unmarked_share
    FROM (SELECT *, if(origin = 'hatchery', tags * coalesce(production_factor, 1), NULL) AS hatchery_weight FROM decoded_tags)
    GROUP BY survey
),
wild AS (SELECT tag_code FROM recovered_releases WHERE origin <> 'hatchery'),
fish AS (
    SELECT
        *, fish * weight AS stands_for,
        coalesce(tag_code IN (FROM wild) OR pbt_release IN (FROM wild) OR otolith_code IN (FROM wild), false) AS is_wild,
        coalesce('tag' IN (cwt_status, pbt_status, otolith_status), false) AS has_tag
    FROM marked_fish
),
marks AS (
    SELECT
        survey, sum(fish) FILTER (weight > 0) AS judged,
        ratio(coalesce(sum(stands_for) FILTER (clipped), 0), sum(stands_for)) AS clip_rate,
        coalesce(sum(fish) FILTER (clipped AND NOT has_tag), 0) AS tagless_clips,
        sum(stands_for) FILTER (clipped IS NULL) > 0.5 * sum(stands_for) AS fins_unread,
        -- Clipped wild fish are known by their tags, and are as common among the heads not read.
        coalesce(ratio(sum(stands_for) FILTER (clipped AND is_wild), sum(stands_for) FILTER (
            clipped AND (tag_code IS NOT NULL OR cwt_status = 'no tag' OR is_wild)
        )), 0) AS wild_clips,
        clip_rate * (1 - wild_clips) + coalesce(ratio(
            sum(stands_for) FILTER (clipped IS NOT true AND has_tag AND NOT is_wild), sum(stands_for)
        ), 0) AS marked_share
    FROM fish
    GROUP BY survey
),
counts AS (
    SELECT survey, any_value(source) AS source, sum(adclipped) AS heads, sum(cwt_detected) AS detected
    FROM sample_counts
    GROUP BY survey
),
one_sex AS (
    SELECT survey FROM unique_carcasses WHERE sex IS NOT NULL
    GROUP BY survey HAVING count(DISTINCT sex) = 1 AND sum("count") >= $one_sex_fish
),
own AS (
    SELECT
        surveys.*, tags.* EXCLUDE (survey), counts.* EXCLUDE (survey), adclipped_escapement,
        supplied.se AS supplied_se, best.estimate, best.se, best.lower, best.upper,
        best.doubts AS own_doubts, best.note, best.method, unclipped_share, cv_without_clips,
        supplied.survey IS NOT NULL OR coalesce(best.method <> 'supplied' AND estimate IS NOT NULL, false) AS is_own,
        is_own AND estimate IS NOT NULL AS has_own,
        coalesce(source = 'RMIS' AND is_escapement(sector) AND sampled > 0 AND heads >= 0.99 * sampled, false) AS all_heads,
        -- At a hatchery that tags all its fish, such a record can be right; the tags then fit it.
        all_heads AND NOT has_own AND coalesce(reported_total <= 1.01 * sampled, true)
            AND NOT coalesce(sector = 'hatchery' AND coalesce(hatchery_fish, 0) <= 1.15 * reported_total, false) AS no_total,
        CASE WHEN has_own THEN estimate WHEN NOT no_total AND stopped IS NULL THEN reported_total END AS total,
        ratio(ratio(tagged_fish, weighted), recomputed_weight) AS over_recomputed
    FROM surveys
    LEFT JOIN tags USING (survey)
    LEFT JOIN counts USING (survey)
    LEFT JOIN (FROM escapement WHERE preferred) AS best USING (survey)
    LEFT JOIN (SELECT survey, se, adclipped_escapement FROM supplied_escapements) AS supplied USING (survey)
),
-- Of two surveys of the same fish, one may have the total and the other the sample.
lent AS (
    SELECT
        borrower.survey, sum(lender.total) AS total, bool_or(lender.has_own) AS is_own,
        sqrt(sum(lender.se ^ 2)) AS se, min(lender.own_doubts) AS doubts,
        if(count(*) = 1, min(lender.lower), NULL) AS lower, if(count(*) = 1, min(lender.upper), NULL) AS upper,
        'The total is that of ' || string_agg(lender.survey, ', ' ORDER BY lender.survey) || '.' AS note
    FROM (FROM own JOIN links USING (survey)) AS borrower
    JOIN (FROM own JOIN links USING (survey)) AS lender
        ON lender.same_fish = borrower.same_fish AND (lender.survey = lender.same_fish) <> (borrower.survey = borrower.same_fish)
    WHERE NOT borrower.has_own AND NOT borrower.unsure AND borrower.stopped IS NULL AND if(
        borrower.survey = borrower.same_fish, borrower.total IS NULL AND NOT borrower.in_rmis,
        lender.has_own AND lender.source IS NULL AND (SELECT count(*) FROM links WHERE same_fish = lender.survey) = 2
    )
    GROUP BY borrower.survey
    HAVING count(lender.total) = count(*)
)
SELECT
    survey, coalesce(lent.total, own.total) AS total,
    -- The estimator takes one standard error, and gives it to the total if there is one.
    CASE
        WHEN lent.total IS NOT NULL THEN lent.se
        WHEN adclipped_escapement > 0 AND coalesce(own.total, 0) = 0 THEN supplied_se
        ELSE if(has_own, own.se, reported_total_se)
    END AS se,
    coalesce(lent.lower, own.lower) AS lower, coalesce(lent.upper, own.upper) AS upper,
    adclipped_escapement AS adclipped_total, own.is_own OR coalesce(lent.is_own, false) AS is_own,
    unclipped_share, cv_without_clips,
    named_doubts([
        own_doubts, lent.doubts, if(no_total AND lent.total IS NULL, 'no_total', NULL),
        if(all_heads AND NOT no_total AND NOT has_own AND reported_total <= 1.01 * sampled, 'heads_only', NULL),
        if(NOT has_own AND sampled > 1.1 * own.total, 'oversampled', NULL)
    ]) AS doubts,
    coalesce(lent.note, own.note) AS note,
    judged, clip_rate, if(marked_share > 1, 1, marked_share) AS marked_share,
    coalesce(tags, 0)::BIGINT AS tags, coalesce(unclipped_tags, 0)::BIGINT AS unclipped_tags,
    -- Clips show the untagged releases, unless the record counts only the clips of fish with wire:
    -- nearly all its clipped fish have one, where the same broods' releases would give far more without.
    if(
        judged IS NULL OR source = 'RMIS' AND fins_unread -- as where only the fish that beep are looked at
            OR source = 'RMIS' AND detection_method = 'V' AND tagless_clips < 0.2 * clip_rate * judged
            AND kin_clips > 10 * (tagless_clips + 1),
        untagged_share, unmarked_share
    ) AS invisible_share,
    named_doubts([
        if(no_total, 'no_total', NULL),
        if(all_heads AND NOT no_total AND sampled >= 10, 'heads_only', NULL),
        if(source = 'RMIS' AND is_escapement(sector) AND sample_type IN (2, 3, 8), 'not_random', NULL),
        if(survey IN (FROM one_sex) OR covers LIKE '%males%', 'one_sex', NULL),
        if(covers LIKE '%clipped%', 'one_mark', NULL),
        if(at_stake(unknown_tags, tags), 'tags_unexpanded', NULL),
        if(
            at_stake(tags_reported - coalesce(tags, 0), tags_reported),
            if(sample_type = 7, 'passed_through', 'tags_missing'), NULL
        ),
        if(decoding_guessed OR source NOT IN ('RMIS', 'catches') AND tags < 0.8 * detected, 'guessed_decoding', NULL),
        CASE
            WHEN source NOT IN ('RMIS', 'catches') OR sample_type IN (5, 7) OR coalesce(reported_total, 0) = 0 THEN NULL
            WHEN tagged_fish > 1.1 * reported_total + 1 OR sampled >= 0.9 * reported_total AND over_recomputed > 1.5
                THEN 'impossible_weight'
            WHEN over_recomputed NOT BETWEEN 1 / 1.5 AND 1.5 AND sample_type = 1 THEN 'weights_differ'
        END
    ]) AS sample_doubts
FROM own
LEFT JOIN lent USING (survey)
LEFT JOIN marks USING (survey)
ORDER BY survey
