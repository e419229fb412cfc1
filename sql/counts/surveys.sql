-- Every survey that any table names, with its catch/sample record or its row of the catches file.
WITH recovered AS (
    -- The few strata that span fisheries or places go by the commonest.
    SELECT * EXCLUDE (n)
    FROM (
        SELECT survey, fishery, species, location_code, place, sample_type, detection_method, count(*) AS n
        FROM recoveries
        GROUP BY ALL
    )
    QUALIFY row_number() OVER (
        PARTITION BY survey
        ORDER BY n DESC, fishery, species, location_code, place, sample_type, detection_method
    ) = 1
),
-- What a stratum covers, by its record or else by all of its recoveries. Some agencies put each
-- fish's own sex and mark there, so those count only in a record.
covered AS (
    SELECT survey, run, sampled_maturity, sampled_sex, sampled_mark FROM catch_samples
    UNION ALL BY NAME
    SELECT
        survey, if(min(run) = max(run), min(run), NULL) AS run,
        if(min(coalesce(sampled_maturity, 4)) = max(coalesce(sampled_maturity, 4)), min(sampled_maturity), NULL)
            AS sampled_maturity
    FROM recoveries ANTI JOIN catch_samples USING (survey)
    GROUP BY survey
),
selective AS (
    SELECT survey, bool_and(adclip_selective_fishery IS NOT DISTINCT FROM 'S') AS selective
    FROM recoveries
    GROUP BY survey
),
records AS (
    SELECT
        *,
        coalesce(number_recovered_decoded, 0) AS decoded,
        decoded + coalesce(number_recovered_lost_cwts, 0) + coalesce(number_recovered_unreadable, 0) AS detected,
        detected + coalesce(number_recovered_no_cwts, 0) + coalesce(number_recovered_unresolved, 0)
            + coalesce(number_recovered_pseudotags, 0) AS heads,
        ratio(number_caught, number_sampled) * ratio(detected, decoded)
            * ratio(heads + coalesce(number_recovered_not_processed, 0), heads) AS weight,
        mr_1st_sample_obs_adclips + coalesce(mr_2nd_sample_obs_adclips, 0) AS clips_seen,
        mr_1st_sample_known_ad_status + coalesce(mr_2nd_sample_known_ad_status, 0) AS fins_seen
    FROM catch_samples
),
own_catches AS (
    SELECT
        catches.*,
        -- Laboratories read nearly every tag, so far fewer listed are one's own cohorts alone.
        coalesce(cwt_decoded IS NULL AND listed < 0.8 * cwt_detected, false) AS decoding_guessed,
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
        records.survey IS NOT NULL OR recovered.survey IS NOT NULL AS in_rmis,
        records.survey IS NOT NULL OR own_catches.survey IS NOT NULL AS has_catch_sample,
        coalesce(recovered.fishery, own_catches.fishery, records.fishery, named.fishery) AS fishery,
        coalesce(records.species, recovered.species) AS species,
        coalesce(named.location_code, records.location_code, recovered.location_code) AS location_code,
        coalesce(records.place, recovered.place) AS place,
        coalesce(records.sample_type, recovered.sample_type) AS sample_type,
        coalesce(records.detection_method, recovered.detection_method) AS detection_method,
        coalesce(catch, number_caught) AS reported_total,
        catch_se AS reported_total_se,
        coalesce(examined, number_sampled) AS sampled,
        coalesce(tags_decoded, records.decoded) AS tags_reported,
        records.reported_weight,
        coalesce(own_catches.weight, records.weight) AS recomputed_weight,
        stopped,
        covered.run AS run,
        nullif(concat_ws(
            ', ',
            ['immature fish', 'jacks', 'adults'][nullif(covered.sampled_maturity, 0)],
            covered.sampled_sex || 's',
            -- Some agencies name a mark while their own counts show fish without it.
            CASE left(covered.sampled_mark, 1)
                WHEN '5' THEN if(clips_seen < fins_seen, NULL, 'clipped fish')
                WHEN '0' THEN if(clips_seen > 0, NULL, 'unclipped fish')
            END
        ), '') AS covers,
        coalesce(selective OR records.adclip_selective_fishery = 'S', false) AS mark_selective,
        coalesce(own_catches.decoding_guessed, false) AS decoding_guessed
    FROM named
    LEFT JOIN recovered USING (survey)
    LEFT JOIN records USING (survey)
    LEFT JOIN covered USING (survey)
    LEFT JOIN selective USING (survey)
    LEFT JOIN own_catches USING (survey)
)
SELECT *, fishery_name(fishery) AS fishery_name, sector(fishery, location_code) AS sector
FROM described
ORDER BY survey
