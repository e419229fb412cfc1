-- A custom download may lack ids, the reporting agency and the tag status. Recoveries without a
-- catch/sample id, or with the placeholder 0, form one stratum per fishery, place and species.
WITH given AS (
    SELECT
        count(reporting_agency) AS agencies, count(tag_status) AS statuses,
        -- No real id stands on every row of a file.
        count(*) > 2 AND min(recovery_id) = max(recovery_id) AS one_id
    FROM parsed
),
completed AS (
    SELECT parsed.* EXCLUDE (sampling_agency) REPLACE (
        if(agencies = 0, coalesce(sampling_agency, 'RMIS'), reporting_agency) AS reporting_agency,
        if(statuses = 0, if(tag_code IS NULL, 8, 1), tag_status) AS tag_status,
        if(one_id OR lower(recovery_id) IN ('0', 'none', 'unknown'), NULL, recovery_id) AS recovery_id
    )
    FROM parsed, given
)
SELECT
    *,
    reporting_agency || ':' || if(
        bare(catch_sample_id) <> '', catch_sample_id,
        concat_ws(':', 'no-id', fishery, location_code, 'species ' || nullif(species, 1))
    ) AS survey
FROM completed
