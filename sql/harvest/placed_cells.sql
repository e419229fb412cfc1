-- Each cell's tagged fish and their fate. `homes` lists, per code, the location prefixes, surveys or
-- populations that are its home. Of a guessed home, only the hatchery and its own stream are sure: the
-- same location, in 16 characters, or one whose code the hatchery's goes on from.
SELECT
    cells.*, homes.places, population,
    tags * sample_factor AS fish,
    tags * sample_factor * greatest(sample_factor - 1, 0) AS variance,
    CASE
        WHEN sector IN ('ocean catch', 'river catch') THEN sector
        WHEN is_home(homes.places, survey, population, location_code) THEN 'home'
        WHEN homes.places IS NULL OR (location_code IS NULL AND NOT is_population) THEN 'unplaced'
        ELSE 'stray'
    END AS fate,
    rpad(location_code, 16, ' ') = rpad(guessed_from, 16, ' ') OR starts_with(guessed_from, location_code || ' ')
        AS is_own_stream,
    coalesce(fate IN ('home', 'stray') AND NOT is_own_stream, false) AS is_guessed
FROM cells LEFT JOIN homes USING (tag_code) LEFT JOIN populations USING (survey)
WHERE origin IS NOT NULL AND sector <> 'juveniles'
ORDER BY tag_code, survey, fishery
