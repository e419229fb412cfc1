-- Each hatchery's fish in each survey as its tags add up, with the interval of that expansion.
SELECT survey, hatchery, tags.n_fish, n_fish_lower, n_fish_upper
FROM (
    SELECT survey, hatchery, sum(preferred_sample_factor * production_factor) AS n_fish
    FROM expanded_recoveries WHERE origin = 'hatchery' GROUP BY ALL
) AS tags
JOIN (FROM hatchery_proportions SELECT survey, method WHERE expands_tags) USING (survey)
JOIN (FROM expansion_shares WHERE grouped_by = 'hatchery') USING (survey, method, hatchery)
SEMI JOIN (FROM hatchery_proportions WHERE preferred AND quality <> 'withheld') USING (survey)
