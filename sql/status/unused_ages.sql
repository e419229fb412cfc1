-- The scales that reach no sample: those of unknown origin, and all on a sheet that gave no sample.
SELECT survey, among IS NULL AS lacks_origin, sum("count") AS fish
FROM aged_fish
WHERE scale_age IS NOT NULL
    AND survey NOT IN (SELECT survey FROM sheet_ages WHERE among = 'all')
    AND (among IS NULL OR survey NOT IN (SELECT survey FROM sheet_ages))
GROUP BY ALL
ORDER BY ALL
