-- The records that an agency pooled to make one weight are one stratum, named for the first of them.
-- A record outside its own range of periods only borrows that range's weight, or counts in other units.
SELECT * REPLACE (
    CASE
        WHEN pool_id IS NOT NULL THEN first_value(survey) OVER (
            PARTITION BY reporting_agency, species, pool_id ORDER BY period, survey
        )
        WHEN period BETWEEN first_period AND last_period THEN first_value(survey) OVER (
            PARTITION BY
                reporting_agency, species, fishery, location_code, period_type, first_period, last_period,
                period BETWEEN first_period AND last_period, pool_id, sample_type, adclip_selective_fishery,
                run, sampled_maturity, sampled_sex, sampled_mark, sampled_length_range
            ORDER BY period, survey
        )
        ELSE survey
    END AS stratum
)
FROM catch_samples
