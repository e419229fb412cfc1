-- SacPAS rows as carcasses. Its tag column mixes codes with statuses, two of which are also real
-- RMIS codes, so the statuses are decoded before anything is joined.
WITH decoded AS (
    SELECT
        *,
        date::DATE AS "day",
        regexp_replace(lower(run), '[^a-z]', '', 'g') AS season,
        CASE tag_code
            WHEN '100000' THEN 'no tag'
            WHEN '200000' THEN 'lost'
            WHEN '300000' THEN 'not tested'
            WHEN '400000' THEN 'unreadable'
            ELSE if(tag_code IS NOT NULL, 'read', NULL)
        END AS cwt_status
    FROM parsed
)
SELECT
    -- Fall fish found after New Year belong to the autumn before; late-fall fish found before it,
    -- to the year after.
    year("day") + CASE
        WHEN season = 'fall' AND month("day") <= 4 THEN -1
        WHEN season = 'latefall' AND month("day") >= 9 THEN 1
        ELSE 0
    END AS survey_year,
    upper(river) || ' ' || upper(run[1]) || lower(run[2:])
        || if(lower(species) <> 'chinook', ' ' || lower(species), '') AS survey,
    date, period, coalesce("count", 1) AS "count", disc_tag,
    if(fate = 'tagged', 'released', fate) AS fate, condition, adclip, sex,
    list_position(['chinook', 'coho', 'steelhead', 'sockeye', 'chum', 'pink'], lower(species)) AS species,
    list_position(['spring', 'summer', 'fall', 'winter', 'hybrid', 'landlocked', 'latefall'], season) AS run,
    fork_length_mm, head_id, cwt_status,
    if(cwt_status = 'read', tag_code, NULL) AS tag_code,
    head_id IS NOT NULL OR coalesce(sample_type ILIKE '%head%', false) AS head_taken,
    true AS listed_only,
    line
FROM decoded
