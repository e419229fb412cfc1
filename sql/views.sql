-- Views across years, in cwt.duckdb and in `cwt query`. DuckDB 1.0 must be able to run them, and it
-- cannot run a stored if().

-- One row per survey and year: its total and its leading hatchery proportion, within 0 to 100%. A version
-- from before the column quality existed has none, and shows its values as they were.
CREATE VIEW headline AS
SELECT
    survey_year, survey, place, sector, escapement_method, total, total_lower, total_upper, method,
    CASE WHEN is_shown THEN CASE WHEN is_judged AND p_hatchery > 1 THEN 1 ELSE p_hatchery END END AS p_hatchery,
    CASE WHEN is_shown THEN coalesce(shown_lower, CASE WHEN is_judged AND lower > 1 THEN 1 ELSE lower END) END AS lower,
    CASE WHEN is_shown THEN CASE WHEN is_judged AND upper > 1 THEN 1 ELSE upper END END AS upper,
    CASE
        WHEN is_judged AND is_shown AND n_natural < 0 THEN n_hatchery + n_natural
        WHEN is_shown OR coalesce(total, 0) = 0 THEN n_hatchery
    END AS n_hatchery,
    CASE WHEN is_shown THEN CASE WHEN is_judged AND n_natural < 0 THEN 0 ELSE n_natural END END AS n_natural,
    note, quality, doubts, total_quality, total_doubts, population, covers, why_preferred, bound, unchecked, as_reported,
    total_bound
FROM (
    SELECT
        survey_year, survey, surveys.place, surveys.sector, spawners.method AS escapement_method,
        totals.quality IS NOT NULL AS is_judged, shares.quality IS DISTINCT FROM 'withheld' AS is_shown,
        CASE WHEN totals.quality IS NULL THEN coalesce(spawners.estimate, reported_total) ELSE totals.total END AS total,
        coalesce(totals.lower, spawners.lower) AS total_lower, coalesce(totals.upper, spawners.upper) AS total_upper,
        shares.method, p_hatchery, shares.lower, shares.upper, shown_lower, n_hatchery, n_natural,
        nullif(concat_ws(' ', coalesce(totals.note, spawners.note), nullif(shares.note, spawners.note)), '') AS note,
        CASE WHEN totals.quality IS NOT NULL THEN coalesce(shares.quality, 'withheld') END AS quality,
        CASE WHEN shares.survey IS NULL AND totals.quality IS NOT NULL THEN 'no_sample' ELSE shares.doubts END AS doubts,
        totals.quality AS total_quality, totals.doubts AS total_doubts, population, covers, shares.why_preferred,
        shares.bound, coalesce(shares.unchecked, CASE WHEN shares.survey IS NULL THEN totals.unchecked END) AS unchecked,
        as_reported, totals.bound AS total_bound
    FROM surveys
    LEFT JOIN (FROM escapement WHERE preferred) AS spawners USING (survey_year, survey)
    LEFT JOIN survey_totals AS totals USING (survey_year, survey)
    LEFT JOIN (FROM hatchery_proportions WHERE preferred) AS shares USING (survey_year, survey)
    LEFT JOIN population_surveys USING (survey_year, survey)
);

-- One row per tag code, over all the years in the project. As in release_returns, a rate is NULL
-- when over a tenth of the tags behind it have no weight, and doubts are inherited by the rule of
-- steps/inheritance.py.
CREATE VIEW release_return_totals AS
WITH years AS (
    SELECT *, ocean_catch + river_catch + home_escapement + stray_escapement + unplaced_escapement AS fish
    FROM release_returns
),
sums AS (
    SELECT
        tag_code,
        arg_max(hatchery, survey_year) AS hatchery,
        arg_max(brood_year, survey_year) AS brood_year,
        arg_max(tagged, survey_year) AS tagged,
        min(age) AS youngest, max(age) AS oldest, sum(tags)::BIGINT AS tags,
        sum(ocean_catch) AS ocean_catch, sum(river_catch) AS river_catch,
        sum(home_escapement) AS home_escapement, sum(stray_escapement) AS stray_escapement,
        CASE
            WHEN count(recovery_rate) = count(*) THEN sum(recovery_rate)
            WHEN count(quality) > 0 AND 9 * sum(unexpanded_tags) <= sum(tags)
            THEN sum(fish) / nullif(arg_max(tagged, survey_year), 0)
        END AS recovery_rate,
        CASE WHEN 9 * sum(unexpanded_escapement_tags) > sum(escapement_tags) THEN NULL
            WHEN sum(home_escapement) = 0 AND bool_and(coalesce(doubts, '') LIKE '%home_unsampled%') THEN NULL
            ELSE sum(stray_escapement) / nullif(sum(home_escapement + stray_escapement), 0)
        END AS stray_proportion,
        count(quality) > 0 AS is_judged, sum(fish) AS fish, 9 * sum(unexpanded_tags) > sum(tags) AS is_lacking,
        -- Versions without the column mark judged each doubt alone, and still do.
        count(mark) = count(*) AND 10 * sum(fish) FILTER (doubts IS NOT NULL) >= sum(fish) AS is_doubted,
        CASE WHEN 10 * sum(fish) FILTER (unchecked IS NOT NULL) >= sum(fish)
            THEN array_to_string(list_sort(list_distinct(string_split(string_agg(unchecked, ','), ','))), ',')
        END AS unchecked
    FROM years
    GROUP BY tag_code
),
borne AS (
    SELECT tag_code, doubt, sum(fish) AS fish, max(sum(fish)) FILTER (doubt <> 'tags_unexpanded') OVER (PARTITION BY tag_code) AS largest
    FROM (SELECT tag_code, fish, unnest(string_split(doubts, ',')) AS doubt FROM years)
    GROUP BY tag_code, doubt
),
inherited AS (
    SELECT tag_code, string_agg(doubt, ',' ORDER BY doubt) AS doubts
    FROM borne JOIN sums USING (tag_code)
    WHERE CASE WHEN doubt = 'tags_unexpanded' THEN is_lacking
        WHEN doubt = 'name_unmatched' THEN true
        WHEN is_doubted AND 10 * largest < sums.fish THEN 10 * borne.fish >= largest
        ELSE 10 * borne.fish >= sums.fish END
    GROUP BY tag_code
)
SELECT
    sums.* EXCLUDE (is_judged, fish, is_lacking, is_doubted, unchecked),
    CASE WHEN NOT is_judged THEN NULL WHEN recovery_rate IS NULL THEN 'withheld'
        WHEN doubts IS NULL THEN 'sound' ELSE 'doubtful' END AS quality,
    doubts, unchecked
FROM sums LEFT JOIN inherited USING (tag_code);

-- The estimates of simulated years beside their truth.
CREATE VIEW estimates_and_truth AS
SELECT survey_year, quantity, subject, "value" AS truth, estimate, lower, upper
FROM known_values
LEFT JOIN (
    SELECT survey_year, 'escapement' AS quantity, survey AS subject, estimate, lower, upper
    FROM escapement WHERE preferred
    UNION ALL
    SELECT survey_year, 'p_hatchery', survey, p_hatchery, lower, upper
    FROM headline
    UNION ALL
    SELECT survey_year, 'hatchery_production', hatchery, estimate, lower, upper
    FROM hatchery_production WHERE component = 'production'
    UNION ALL
    SELECT survey_year, 'natural_production', stock, estimate, lower, upper
    FROM natural_production WHERE component = 'production'
    UNION ALL
    SELECT
        brood_year + age, unnest(['maturation', 'impact_rate']), cohort || ', age ' || age,
        unnest([maturation, impact_rate]), unnest([maturation_lower, impact_rate_lower]),
        unnest([maturation_upper, impact_rate_upper])
    FROM cohort_ages WHERE NOT projected
    UNION ALL
    SELECT
        brood_year + first_age, unnest(['early_survival', 'exploitation_rate']), cohort,
        unnest([early_survival, exploitation_rate]), unnest([early_survival_lower, exploitation_rate_lower]),
        unnest([early_survival_upper, exploitation_rate_upper])
    FROM cohorts WHERE complete
    UNION ALL
    SELECT survey_year, 'natural_spawners', population || ', age ' || age, estimate, lower, upper
    FROM population_ages WHERE origin = 'natural'
    UNION ALL
    SELECT brood_year, 'recruits_per_spawner', population, recruits_per_spawner, lower, upper
    FROM broods
    UNION ALL
    SELECT survey_year, 'pni', population, pni, lower, upper
    FROM hatchery_influence
) USING (survey_year, quantity, subject);
