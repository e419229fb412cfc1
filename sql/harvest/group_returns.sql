-- The cells of each group, added up beside its releases. `squares` is the variance of a Poisson count of tags.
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
        sum(fish * sample_factor) FILTER (fate = 'ocean catch') AS ocean_squares,
        sum(fish * sample_factor) FILTER (fate <> 'ocean catch') AS inland_squares,
        sum(fish * sample_factor) FILTER (fate = 'home') AS home_squares,
        sum(fish * sample_factor) FILTER (fate = 'stray') AS stray_squares,
        max(sample_factor) FILTER (fate = 'ocean catch') AS ocean_heaviest,
        max(sample_factor) FILTER (fate <> 'ocean catch') AS inland_heaviest,
        max(sample_factor) FILTER (fate = 'stray') AS stray_heaviest
    FROM placed
    GROUP BY label
),
groups AS (
    SELECT
        label, {key}, survey_year - brood_year AS age, sum(codes)::BIGINT AS codes,
        if(count(tagged) = count(*), sum(tagged), NULL) AS tagged, min(hatchery_code) AS hatchery_code,
        weighted_avg(unclipped_tags, coalesce(tagged, 1)) AS unclipped_tags, bool_or(is_away) AS is_away,
        coalesce(bool_or(home_unsampled), false) AS home_unsampled, named_doubts(list(home_doubts)) AS home_doubts
    FROM released LEFT JOIN at_home ON at_home.places IS NOT DISTINCT FROM released.places
    GROUP BY ALL
)
SELECT
    groups.*,
    coalesce(COLUMNS('^tags$|unexpanded_tags|escaped_tags|_catch$|_escapement$|squares$|_escaped$|_heaviest$'), 0)::DOUBLE
FROM groups LEFT JOIN sums USING (label)
ORDER BY label
