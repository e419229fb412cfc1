-- Tallies of each survey's tags and marks. It holds no threshold and draws no conclusion;
-- steps/origin/evidence.py does that.
WITH codes AS (
    SELECT
        decoded_tags.*, lacks_untagged, coalesce(decoded_tags.origin <> 'hatchery', false) AS is_wild,
        is_wild AND NOT is_own AS is_wild_in_rmis,
        -- The fish of its whole brood that should be in the sample, if all releases survive alike.
        if(is_wild, NULL, ratio(
            tags * decoded_tags.production_factor,
            greatest(1 - coalesce(decoded_tags.untagged_share, 0) - coalesce(decoded_tags.wand_only_share, 0), 0)
        )) AS brood
    FROM decoded_tags LEFT JOIN (FROM recovered_releases WHERE tag_type = 'cwt') USING (tag_code)
),
tags AS (
    SELECT
        survey, sum(tags) AS tags, sum(unclipped_tags) AS unclipped_tags, sum(weighted_tags) AS weighted_tags,
        sum(if(origin IS NULL, tags, tags - unclipped_tags)) FILTER (production_factor IS NULL AND NOT is_wild)
            AS unexpandable_tags,
        sum(tags) FILTER (is_wild_in_rmis) AS wild_tags,
        sum(tags) FILTER (lacks_untagged) AS unlisted_brood_tags,
        sum(weight_sum * production_factor) FILTER (NOT is_wild) AS expanded_fish,
        sum(brood) AS brood_fish,
        sum(brood * unmarked_share) AS untagged_unclipped_fish,
        sum(brood * (untagged_share - unmarked_share)) AS untagged_clipped_fish,
        sum(brood * wand_only_share) AS wand_only_fish,
        array_to_string(list(tag_code ORDER BY tags DESC, tag_code) FILTER (is_wild_in_rmis)[:3], ', ') AS wild_codes
    FROM codes
    GROUP BY survey
),
wild AS (SELECT tag_code FROM recovered_releases WHERE origin <> 'hatchery'),
fish AS (
    SELECT
        *, fish * weight AS stands_for,
        coalesce(tag_code IN (FROM wild) OR pbt_release IN (FROM wild) OR otolith_code IN (FROM wild), false) AS is_wild,
        coalesce('tag' IN (cwt_status, pbt_status, otolith_status), false) AS has_tag
    FROM marked_fish
    LEFT JOIN (
        SELECT survey, tag_code, coalesce(min(production_factor), 1) AS wild_factor
        FROM codes WHERE is_wild_in_rmis GROUP BY ALL
    ) USING (survey, tag_code)
    LEFT JOIN (
        SELECT tag_code, coalesce(production_factor_electronic / production_factor, 0) AS clipped_if_tagged
        FROM recovered_releases WHERE tag_type = 'cwt'
    ) USING (tag_code)
),
marks AS (
    SELECT
        survey, sum(fish) FILTER (weight > 0) AS judged, sum(fish) AS looked_at,
        sum(stands_for) FILTER (clipped IS NULL) AS fins_unread,
        sum(fish) FILTER (clipped AND NOT has_tag) AS tagless_clips,
        sum(fish * clipped_if_tagged) FILTER (clipped) AS clips_confirmed,
        sum(fish * clipped_if_tagged) FILTER (NOT clipped) AS clips_denied,
        ratio(sum(stands_for * wild_factor), sum(stands_for)) AS wild_share,
        ratio(coalesce(sum(stands_for) FILTER (clipped), 0), sum(stands_for)) AS clip_rate,
        -- Clipped wild fish are known by their tags, and are as common among the heads not read.
        coalesce(ratio(sum(stands_for) FILTER (clipped AND is_wild), sum(stands_for) FILTER (
            clipped AND (tag_code IS NOT NULL OR cwt_status = 'no tag' OR is_wild)
        )), 0) AS wild_among_clips,
        clip_rate * (1 - wild_among_clips) + coalesce(ratio(
            sum(stands_for) FILTER (clipped IS NOT true AND has_tag AND NOT is_wild), sum(stands_for)
        ), 0) AS marked_share
    FROM fish
    GROUP BY survey
),
counts AS (SELECT survey, any_value(source) AS source, sum(cwt_detected) AS detected FROM sample_counts GROUP BY survey),
sexes AS (
    SELECT survey, count(DISTINCT sex) AS sexes, sum("count") AS sexed
    FROM unique_carcasses WHERE sex IS NOT NULL GROUP BY survey
)
SELECT
    survey, source, judged, clip_rate, marked_share, wild_codes,
    coalesce(COLUMNS('tags$'), 0)::BIGINT,
    coalesce(COLUMNS('_fish$|^clips_|^(looked_at|fins_unread|tagless_clips|wild_share|detected|sexes|sexed)$'), 0)::DOUBLE
FROM (SELECT survey FROM surveys)
LEFT JOIN tags USING (survey)
LEFT JOIN marks USING (survey)
LEFT JOIN counts USING (survey)
LEFT JOIN sexes USING (survey)
ORDER BY survey
