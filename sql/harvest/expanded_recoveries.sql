-- One row per decoded tag. `factors` says where a survey's own counts or total replace the agency's
-- weights, and `tag_weights` where its sample is weighted by the run. A fish in two surveys counts in one.
WITH tags AS (
    SELECT
        read_tags.*, recomputed_weight, stopped, factor_note, unchecked, counted_under,
        if(beyond_chance, named_doubts([doubts, 'tables_disagree']), doubts) AS doubts,
        CASE
            WHEN is_double_count THEN 0
            WHEN stopped IS NOT NULL OR unclipped OR unknown_code IS NOT NULL THEN NULL
            WHEN is_own THEN own_factor * coalesce(of_code, of_others, 1)
            ELSE weight
        END AS factor
    FROM read_tags
    JOIN surveys USING (survey)
    LEFT JOIN factors USING (survey)
    LEFT JOIN disagreements USING (survey, hatchery)
    LEFT JOIN population_surveys USING (survey)
    LEFT JOIN (SELECT survey, tag_code, weight AS of_code FROM tag_weights) USING (survey, tag_code)
    LEFT JOIN (SELECT survey, weight AS of_others FROM tag_weights WHERE tag_code IS NULL) USING (survey)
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
        WHEN is_double_count THEN 'Sample type 5: the fish is counted in another stratum.'
        WHEN unknown_code IS NOT NULL THEN 'We do not know the meaning of ' || unknown_code || '.'
        WHEN origin IS NULL THEN 'No release record has this tag code.'
        WHEN unclipped THEN 'From an unclipped carcass, which only the likelihood can use.'
        WHEN factor IS NULL THEN coalesce(factor_note, 'The agency gives no weight for this tag.')
        WHEN production_factor IS NULL THEN 'The release lists no fish that this survey could detect.'
        WHEN is_impossible_age(age) THEN 'No salmon is of this age; check the tag code.'
    END AS note,
    counted_under, doubts, unchecked, detection_method, is_double_count
FROM (SELECT *, unnest(range(tags)) FROM tags)
ORDER BY survey, tag_code, recovery_id, fishery, location_code, sample_factor, note
