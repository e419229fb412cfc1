-- Each hatchery's fish in each survey as its tags add up, with the interval of that expansion.
SELECT
    survey, hatchery, tags.n_fish,
    -- Where the sample is weighted by the run, the interval moves with the fish.
    if(is_weighted, coalesce(ratio(tags.n_fish, shares.n_fish), 1), 1) AS moved,
    n_fish_lower * moved AS n_fish_lower, n_fish_upper * moved AS n_fish_upper
FROM (
    SELECT survey, hatchery, sum(preferred_sample_factor * production_factor) AS n_fish
    FROM expanded_recoveries WHERE origin = 'hatchery' GROUP BY ALL
) AS tags
JOIN (FROM hatchery_proportions SELECT survey, method WHERE expands_tags) USING (survey)
JOIN (FROM expansion_shares WHERE grouped_by = 'hatchery') AS shares USING (survey, method, hatchery)
JOIN (
    SELECT survey, method = 'mle_weighted' AS is_weighted FROM hatchery_proportions WHERE preferred AND quality <> 'withheld'
) USING (survey)
