SELECT shares.* EXCLUDE ("release", mark_fraction, cv, run, release_type), preferred
FROM shares JOIN methods USING (survey, method)
WHERE grouped_by NOT IN ('release', $by_type) AND (preferred OR method LIKE 'mle%')
ORDER BY survey, method, grouped_by, hatchery, brood_year
