SELECT
    hatchery, population, sector, fate AS counted_as, bool_or(is_guessed) AS is_guessed,
    min(location_code) AS location_code, sum(tags + unexpanded_tags)::BIGINT AS tags, sum(fish) AS fish
FROM placed
WHERE origin = 'hatchery' AND hatchery IS NOT NULL AND population IS NOT NULL AND fate IN ('home', 'stray')
GROUP BY hatchery, population, sector, fate
ORDER BY hatchery, counted_as, tags DESC, population, sector
