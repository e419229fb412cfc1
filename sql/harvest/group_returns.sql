-- The cells of each released group, added up. `squares` is the variance of a Poisson count of tags.
WITH sums AS (
    SELECT
        label, sum(tags) AS tags, sum(unexpanded_tags) AS unexpanded_tags,
        sum(tags) FILTER (fate IN ('home', 'stray')) AS escaped_tags,
        sum(unexpanded_tags) FILTER (fate IN ('home', 'stray')) AS unexpanded_escaped,
        sum(fish) FILTER (fate = 'ocean catch') AS ocean_catch,
        sum(fish) FILTER (fate = 'river catch') AS river_catch,
        sum(fish) FILTER (fate = 'home') AS home_escapement,
        sum(fish) FILTER (fate = 'stray') AS stray_escapement,
        sum(fish) FILTER (fate = 'unplaced') AS unplaced_escapement,
        sum(fish * sample_factor) AS squares,
        sum(fish * sample_factor) FILTER (fate = 'home') AS home_squares,
        sum(fish * sample_factor) FILTER (fate = 'stray') AS stray_squares
    FROM placed
    GROUP BY label
)
SELECT
    hatchery, species, run, brood_year, release_site, mark, survey_year - brood_year AS age, codes, tagged,
    coalesce(COLUMNS('^tags$|unexpanded_tags|escaped_tags|_catch$|_escapement$|squares$|_escaped$'), 0)::DOUBLE,
    coalesce(home_unsampled, false) AS home_unsampled, home_doubts
FROM released LEFT JOIN sums USING (label) LEFT JOIN at_home ON at_home.places IS NOT DISTINCT FROM released.places
ORDER BY label
