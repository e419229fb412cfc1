-- Every code of each double-index group that holds one of the cohort's. A group can have many codes.
WITH paired AS (
    SELECT
        tag_code, related_group_id, brood_year, tagged,
        coalesce(1 - production_factor_electronic / production_factor, 1) AS unclipped_share
    FROM releases
    WHERE related_group_type = 'D' AND related_group_id IS NOT NULL AND tagged > 0
        AND study_integrity IS DISTINCT FROM 'D'
)
FROM paired
SEMI JOIN (FROM paired SEMI JOIN cohort_releases USING (tag_code)) USING (related_group_id, brood_year)
ORDER BY brood_year, related_group_id, tag_code
