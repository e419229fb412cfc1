SELECT survey, tag_age, scale_age, sum("count") AS fish
FROM aged_fish
WHERE tag_age IS NOT NULL AND scale_age IS NOT NULL
GROUP BY ALL
ORDER BY ALL
