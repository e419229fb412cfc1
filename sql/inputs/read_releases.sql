-- A release's four counts, sorted by mark. The order of the slots means nothing, and the counts
-- are already net of tag loss.
WITH counts AS (
    SELECT
        *,
        coalesce(cwt_1st_mark_count, 0) + coalesce(cwt_2nd_mark_count, 0) AS tagged,
        tagged + coalesce(non_cwt_1st_mark_count, 0) + coalesce(non_cwt_2nd_mark_count, 0)
            AS released,
        if(cwt_1st_mark LIKE '5%', coalesce(cwt_1st_mark_count, 0), 0)
            + if(cwt_2nd_mark LIKE '5%', coalesce(cwt_2nd_mark_count, 0), 0) AS clipped_tagged,
        clipped_tagged
            + if(non_cwt_1st_mark LIKE '5%', coalesce(non_cwt_1st_mark_count, 0), 0)
            + if(non_cwt_2nd_mark LIKE '5%', coalesce(non_cwt_2nd_mark_count, 0), 0) AS clipped
    FROM parsed
)
SELECT
    * EXCLUDE (clipped_tagged, clipped) REPLACE (coalesce(origin, 'unknown') AS origin),
    ratio(clipped, released) AS mark_fraction,
    coalesce(ratio(clipped_tagged, clipped), 0) AS tag_fraction,
    coalesce(ratio(tagged - clipped_tagged, released - clipped), 0) AS tag_fraction_unmarked,
    ratio(released, clipped_tagged) AS production_factor,
    ratio(released, tagged) AS production_factor_electronic
FROM counts
