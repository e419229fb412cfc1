-- Every survey that any table names, with its row of strata or its row of the catches file.
WITH recovered AS (
    -- The few strata that span fisheries or places go by the commonest.
    SELECT * EXCLUDE (n)
    FROM (
        SELECT stratum AS survey, fishery, species, location_code, place, sample_type, detection_method, count(*) AS n
        FROM recoveries
        GROUP BY ALL
    )
    QUALIFY row_number() OVER (
        PARTITION BY survey
        ORDER BY sample_type IS NOT DISTINCT FROM 5, n DESC, fishery, species, location_code, place, sample_type, detection_method
    ) = 1
),
-- Without a record, what all of a stratum's recoveries say that it covers. Some agencies put each
-- fish's own sex and mark there, so those are not read.
covered AS (
    SELECT survey, run, covers, lacks_adults FROM strata
    UNION ALL BY NAME
    SELECT * EXCLUDE (maturity), ['immature fish', 'jacks', 'adults'][nullif(maturity, 0)] AS covers, maturity = 2 AS lacks_adults
    FROM (
        SELECT
            stratum AS survey, if(min(run) = max(run), min(run), NULL) AS run,
            if(min(coalesce(sampled_maturity, 4)) = max(coalesce(sampled_maturity, 4)), min(sampled_maturity), NULL)
                AS maturity
        FROM recoveries ANTI JOIN strata ON stratum = strata.survey
        GROUP BY stratum
    )
),
selective AS (
    SELECT stratum AS survey, bool_and(adclip_selective_fishery IS NOT DISTINCT FROM 'S') AS selective
    FROM recoveries
    GROUP BY stratum
),
own_catches AS (
    SELECT
        catches.*,
        -- Far fewer tags listed than were detected are one's own cohorts alone.
        coalesce(cwt_decoded IS NULL AND listed < $usual_decoding * cwt_detected, false) AS decoding_guessed,
        if(decoding_guessed, cwt_detected, cwt_decoded) AS tags_decoded,
        catch / examined / coalesce(
            decoding_rate,
            nullif(ratio(heads_processed, adclipped) * ratio(coalesce(tags_decoded, listed), cwt_detected), 0)
        ) AS weight
    FROM catches
    LEFT JOIN (SELECT survey, sum("count") AS listed FROM tag_counts GROUP BY ALL) USING (survey)
),
described AS (
    SELECT
        survey,
        strata.survey IS NOT NULL OR recovered.survey IS NOT NULL AS in_rmis,
        strata.survey IS NOT NULL OR own_catches.survey IS NOT NULL AS has_catch_sample,
        coalesce(recovered.fishery, own_catches.fishery, strata.fishery, named.fishery) AS fishery,
        coalesce(strata.species, recovered.species) AS species,
        coalesce(named.location_code, strata.location_code, recovered.location_code) AS location_code,
        coalesce(strata.place, recovered.place) AS place,
        coalesce(strata.sample_type, recovered.sample_type) AS sample_type,
        coalesce(strata.detection_method, recovered.detection_method) AS detection_method,
        coalesce(catch, strata.total) AS reported_total,
        catch_se AS reported_total_se,
        coalesce(own_catches.examined, strata.sampled) AS sampled,
        coalesce(tags_decoded, strata.decoded) AS tags_reported,
        strata.reported_weight,
        coalesce(own_catches.weight, strata.recomputed_weight) AS recomputed_weight,
        stopped,
        covered.run AS run,
        covered.covers,
        coalesce(selective OR strata.mark_selective, false) AS mark_selective,
        coalesce(covered.lacks_adults, false) AS lacks_adults,
        if(own_catches.survey IS NULL, strata.unsampled, if(coalesce(own_catches.examined, 0) = 0, catch, 0)) AS unsampled,
        if(own_catches.survey IS NULL, total_doubts, NULL) AS total_doubts, refusal,
        coalesce(own_catches.decoding_guessed, false) AS decoding_guessed,
        survey IN (SELECT survey FROM tag_counts WHERE estimated > 0) AS has_expanded_tags
    FROM named
    LEFT JOIN recovered USING (survey)
    LEFT JOIN strata USING (survey)
    LEFT JOIN covered USING (survey)
    LEFT JOIN selective USING (survey)
    LEFT JOIN own_catches USING (survey)
)
SELECT *, fishery_name(fishery) AS fishery_name, sector(fishery, location_code) AS sector
FROM described
ORDER BY survey
