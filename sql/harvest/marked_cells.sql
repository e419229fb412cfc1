-- The cells of catch strata with otolith or parentage marks: each release as a likelihood of all the
-- marks has it, which counts a fish with several once. Marks that could not be expanded are kept as such.
WITH samples AS (
    SELECT
        survey, sum("count") FILTER (coalesce(otolith_code, pbt_release) IS NOT NULL) AS marks,
        sum("count") FILTER (
            otolith_status IN ('read', 'no tag') OR pbt_status IN ('assigned', 'unassigned')
            OR cwt_status IN ('read', 'no tag')
        ) AS tested,
        count(coalesce(otolith_code, tag_code)) = 0 AS has_parentage_alone
    FROM unique_carcasses
    GROUP BY survey
    HAVING marks > 0
),
methods AS (
    SELECT
        survey, quality <> 'withheld' AS has_share,
        if(method = 'mle_weighted' OR method = 'mle_pbt' AND has_parentage_alone, method, 'mle_joint') AS method
    FROM hatchery_proportions JOIN samples USING (survey)
    WHERE preferred
),
strata AS (
    SELECT
        survey, fishery, fishery_name, sector, place, location_code, species, has_catch_sample, total,
        total AS catch, ratio(tested, total) AS sampling_rate, ratio(se, total) AS catch_cv,
        se IS NULL AND NOT in_rmis AS catch_is_exact, catch_cv AS total_cv, factor_correlations,
        method, method_doubts AS doubts, method_unchecked AS unchecked, tested,
        coalesce(total > 0 AND has_share AND method_quality <> 'withheld', false) AS is_expanded
    FROM samples
    JOIN surveys USING (survey)
    JOIN survey_totals USING (survey)
    LEFT JOIN methods USING (survey)
    LEFT JOIN (
        SELECT survey, method, quality AS method_quality, doubts AS method_doubts, unchecked AS method_unchecked
        FROM hatchery_proportions
    ) USING (survey, method)
    WHERE sector LIKE '% catch'
),
fitted AS (
    SELECT
        strata.*, "release" AS tag_code, 'hatchery' AS origin, hatchery, brood_year, age, run, release_type, tags,
        0 AS unexpanded_tags, total / tested AS sample_factor, n_fish / tags / sample_factor AS production_factor,
        greatest(1 / tested - 1 / total, 0) AS curvature
    FROM strata JOIN release_proportions USING (survey, method)
    WHERE is_expanded AND tags > 0 AND n_fish > 0
),
unexpanded AS (
    SELECT
        strata.* EXCLUDE (method), tag_code, origin, hatchery, brood_year, survey_year - brood_year AS age, release_type,
        0 AS tags, marks::BIGINT AS unexpanded_tags,
        'The stratum has no total or no hatchery proportion, so its marks are not expanded.' AS reason
    FROM strata
    JOIN (
        SELECT
            survey, coalesce(otolith_code, pbt_release) AS tag_code, if(otolith_code IS NULL, 'pbt', 'otolith') AS tag_type,
            sum("count") AS marks
        FROM unique_carcasses AS fish WHERE fish.tag_code IS NULL GROUP BY ALL
    ) USING (survey)
    JOIN recovered_releases USING (tag_type, tag_code)
    WHERE NOT is_expanded AND origin = 'hatchery'
)
SELECT * EXCLUDE (tested, is_expanded), 0 AS unsampled, 0 AS unseen, 0 AS unclipped_tags
FROM (FROM fitted UNION ALL BY NAME FROM unexpanded)
ORDER BY survey, tag_code
