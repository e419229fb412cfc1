-- Each carcass once, with the mark and condition that it had when first seen. A head is often
-- taken at the chop, so laboratory results come from whichever handling has them.
WITH placed AS (
    SELECT
        *,
        row_number() OVER () AS position,
        coalesce(period, if(date IS NULL, NULL, min(period) OVER (PARTITION BY survey, date))) AS week
    FROM carcasses
),
ordered AS (
    SELECT
        *,
        -- A period's middle date orders it, so that one mistyped date moves nothing.
        (
            coalesce(if(week IS NULL OR listed_only, date, quantile_disc(date, 0.5) OVER (PARTITION BY survey, week)), '9'),
            coalesce(week, 1e9),
            coalesce(date, if(fate = 'chopped', '9', '')),
            CASE fate WHEN 'tagged' THEN 0 WHEN 'released' THEN 1 ELSE 2 END,
            position
        ) AS turn
    FROM placed
),
handlings AS (
    SELECT
        *,
        -- Each tagging begins a carcass. SacPAS lists no recaptures at all.
        CASE
            WHEN disc_tag IS NULL OR listed_only THEN -position
            ELSE count(*) FILTER (fate = 'tagged') OVER (PARTITION BY survey, bare(disc_tag) ORDER BY turn)
        END AS copy
    FROM ordered
),
fish AS (
    SELECT
        survey,
        arg_min_null(date, turn) AS date,
        arg_min_null(period, turn) AS period,
        arg_min_null("count", turn) AS "count",
        arg_min_null(disc_tag, turn) AS disc_tag,
        arg_min_null(condition, turn) AS condition,
        coalesce(arg_min_null(adclip, turn), 'unknown') AS adclip,
        arg_min(sex, turn) AS sex,
        arg_min(reach, turn) AS reach,
        arg_min(age, turn) AS age,
        arg_min(spawned, turn) AS spawned,
        bool_or(head_taken) AS head_taken,
        arg_min(head_id, turn) AS head_id,
        arg_min(cwt_status, (cwt_status <> 'read', cwt_status = 'not tested', turn)) AS cwt_status,
        arg_min(tag_code, turn) AS tag_code,
        arg_min(pbt_status, (pbt_status <> 'assigned', pbt_status = 'not tested', turn)) AS pbt_status,
        arg_min(pbt_release, turn) AS pbt_release,
        arg_min(pbt_family, turn) AS pbt_family,
        arg_min(otolith_status, (otolith_status <> 'read', otolith_status = 'not tested', turn)) AS otolith_status,
        arg_min(otolith_code, turn) AS otolith_code,
        arg_min(species, turn) AS species,
        arg_min(run, turn) AS run,
        bool_or(listed_only) AS listed_only,
        -- "Not tested" on the day of tagging says nothing of a head that was taken later.
        coalesce(bool_or(cwt_status <> 'not tested' OR head_id IS NOT NULL AND cwt_status IS NOT NULL), false)
            OR arg_min(head_id, turn) IS NULL AS settled,
        min(position) AS position
    FROM handlings
    GROUP BY survey, bare(disc_tag), copy
),
laboratory AS (
    SELECT bare(head_id) AS head, cwt_status, tag_code
    FROM head_results
    QUALIFY row_number() OVER (PARTITION BY head ORDER BY cwt_status <> 'read', tag_code) = 1
),
waiting AS (
    SELECT position, survey, bare(head_id) AS head, count(*) OVER (PARTITION BY survey) AS heads
    FROM fish
    WHERE NOT settled AND bare(head_id) NOT IN (SELECT head FROM laboratory)
),
-- Ids are unique only within an agency, so chance matches occur. A survey takes results from its
-- own stratum, or else from the one agency whose escapement recoveries match most of its heads.
candidates AS (
    SELECT
        waiting.*, reporting_agency, recovery_id, tag_status, recoveries.tag_code,
        bool_or(recoveries.stratum = waiting.survey) OVER same_agency AS own_stratum,
        count(*) OVER same_agency AS matches
    FROM waiting JOIN recoveries ON bare(recovery_id) = head
    WHERE fishery BETWEEN 50 AND 59 OR fishery = 65 OR recoveries.stratum = waiting.survey
    WINDOW same_agency AS (PARTITION BY waiting.survey, reporting_agency)
),
from_rmis AS (
    SELECT
        position, reporting_agency, recovery_id,
        CASE tag_status
            WHEN 1 THEN 'read' WHEN 2 THEN 'no tag' WHEN 3 THEN 'lost' WHEN 8 THEN 'not tested'
            WHEN 9 THEN 'no tag' ELSE 'unreadable'
        END AS cwt_status,
        if(tag_status = 1, tag_code, NULL) AS tag_code
    FROM candidates
    WHERE own_stratum OR 2 * matches >= heads
    QUALIFY dense_rank() OVER (PARTITION BY survey ORDER BY own_stratum DESC, matches DESC, reporting_agency) = 1
        AND count(*) OVER (PARTITION BY position, reporting_agency) = 1
)
SELECT
    survey, date, period, "count", disc_tag, condition, adclip, sex, head_taken,
    if(settled, fish.cwt_status, coalesce(laboratory.cwt_status, from_rmis.cwt_status)) AS cwt_status,
    if(settled, fish.tag_code, coalesce(laboratory.tag_code, from_rmis.tag_code)) AS tag_code,
    reporting_agency AS recovery_agency, recovery_id,
    pbt_status, pbt_release, pbt_family, otolith_status, otolith_code, fish.species, fish.run, listed_only, reach,
    age, spawned
FROM fish
LEFT JOIN laboratory ON laboratory.head = bare(head_id)
LEFT JOIN from_rmis USING (position)
ORDER BY ALL
