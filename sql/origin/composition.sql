SELECT shares.* EXCLUDE ("release", mark_fraction, cv), preferred
FROM shares JOIN methods USING (survey, method)
WHERE grouped_by <> 'release' AND (preferred OR method LIKE 'mle%')
ORDER BY survey, method, grouped_by, hatchery, brood_year
