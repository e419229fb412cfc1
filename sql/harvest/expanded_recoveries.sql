-- One row per decoded tag. `own_factors` holds the surveys whose own counts or total replace the
-- agency's weights. A recovery that gave another survey's carcass its result counts there alone.
WITH claimed AS (
    SELECT recovery_agency AS reporting_agency, recovery_id, min(survey) AS claimed_by
    FROM unique_carcasses
    WHERE recovery_id IS NOT NULL
    GROUP BY ALL
),
factors AS (
    SELECT
        read_tags.*, recomputed_weight, stopped, factor_note,
        if(claimed_by <> survey, claimed_by, NULL) AS counted_under,
        CASE
            WHEN stopped IS NOT NULL OR unclipped THEN NULL
            WHEN own_factors.survey IS NOT NULL THEN own_factor
            ELSE weight
        END AS factor
    FROM read_tags
    JOIN surveys USING (survey)
    LEFT JOIN own_factors USING (survey)
    LEFT JOIN claimed USING (reporting_agency, recovery_id)
)
SELECT
    survey, fishery, sector(fishery, location_code) AS sector, location_code, place, recovery_id,
    tag_code, origin, hatchery, brood_year, age,
    if(source = 'RMIS', weight, factor) AS sample_factor,
    recomputed_weight,
    if(counted_under IS NULL, factor, NULL) AS preferred_sample_factor,
    production_factor,
    CASE
        WHEN stopped IS NOT NULL THEN stopped
        WHEN counted_under IS NOT NULL THEN 'Counted under the survey ' || counted_under || '.'
        WHEN origin IS NULL THEN 'No release record has this tag code.'
        WHEN unclipped THEN 'From an unclipped carcass, which only the likelihood can use.'
        WHEN factor IS NULL THEN coalesce(factor_note, 'The agency gives no weight for this tag.')
        WHEN production_factor IS NULL THEN 'The release lists no fish that this survey could detect.'
        WHEN age NOT BETWEEN 0 AND 8 THEN 'No salmon is of this age; check the tag code.'
    END AS note
FROM (SELECT *, unnest(range(tags)) FROM factors)
ORDER BY survey, tag_code, recovery_id, fishery, location_code, sample_factor, note
