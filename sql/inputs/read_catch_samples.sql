SELECT *, reporting_agency || ':' || catch_sample_id AS survey
FROM parsed
