-- The RMIS strata whose recoveries gave a carcass sheet the results of its heads.
SELECT DISTINCT carcasses.survey, stratum
FROM unique_carcasses AS carcasses
JOIN recoveries ON reporting_agency = recovery_agency AND recoveries.recovery_id = carcasses.recovery_id
WHERE carcasses.survey <> stratum
