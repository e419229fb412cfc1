-- The first law: a hatchery's fish in a survey are one number, within its error. `led` has them by
-- the preferred method, and `expanded` by the tags that harvest, production and returns add up.
SELECT
    survey, hatchery, coalesce(led.n_fish, 0) AS preferred_fish, expanded.n_fish AS expanded_fish,
    preferred_fish NOT BETWEEN expanded.n_fish_lower AND expanded.n_fish_upper
        AND expanded_fish NOT BETWEEN coalesce(led.n_fish_lower, 0) AND coalesce(led.n_fish_upper, 0) AS beyond_chance
FROM expanded
SEMI JOIN (FROM led WHERE n_fish IS NOT NULL) USING (survey)
LEFT JOIN led USING (survey, hatchery)
WHERE hatchery IS NOT NULL
    AND abs(expanded_fish - preferred_fish) >= greatest(1, $small_part * preferred_fish)
    AND (beyond_chance OR greatest(preferred_fish, expanded_fish) >= $twofold * least(preferred_fish, expanded_fish))
ORDER BY survey, hatchery
