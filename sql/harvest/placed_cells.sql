-- Each cell's tagged fish and their fate. `homes` lists, per code, the location prefixes or survey
-- names that are its home.
SELECT
    cells.*, homes.places,
    tags * sample_factor AS fish,
    tags * sample_factor * greatest(sample_factor - 1, 0) AS variance,
    CASE
        WHEN sector IN ('ocean catch', 'river catch') THEN sector
        WHEN is_home(homes.places, survey, location_code) THEN 'home'
        WHEN homes.places IS NULL OR location_code IS NULL THEN 'unplaced'
        ELSE 'stray'
    END AS fate
FROM cells LEFT JOIN homes USING (tag_code)
WHERE origin IS NOT NULL AND sector <> 'juveniles'
ORDER BY tag_code, survey, fishery
