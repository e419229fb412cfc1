-- Recoveries without a catch/sample id form one stratum per fishery and place.
SELECT
    *,
    reporting_agency || ':' || coalesce(
        catch_sample_id,
        concat_ws(':', 'no-id', fishery, location_code, 'species ' || nullif(species, 1))
    ) AS survey
FROM parsed
