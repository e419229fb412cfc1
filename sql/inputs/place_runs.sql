-- Each place at which fish returned, over all years: its first name, and its runs. A stratum is of the
-- run that its agency gave it, or else of the one that most of its tags are of.
WITH returned AS (
    FROM records WHERE location_code IS NOT NULL AND is_escapement(sector(fishery, location_code))
),
released AS (SELECT tag_code, min(run) AS released_run FROM releases GROUP BY tag_code),
fish AS (
    SELECT
        location_code, species, survey_year, survey, released_run,
        min(run) OVER (PARTITION BY survey_year, survey, location_code, species) AS given_run
    FROM returned LEFT JOIN released USING (tag_code)
),
strata AS (
    SELECT
        location_code, species, survey_year, survey, coalesce(given_run, released_run) AS run,
        given_run IS NOT NULL AS is_given, count(*) AS tags
    FROM fish
    WHERE run IS NOT NULL
    GROUP BY ALL
),
of_one_run AS (
    FROM strata
    QUALIFY is_given OR tags >= $telling_tags
        AND tags >= $one_run * sum(tags) OVER (PARTITION BY location_code, species, survey_year, survey)
),
-- The agency keeps a run apart if it names it, or gives it strata beside those of another.
kept_apart AS (
    SELECT DISTINCT location_code, species, run
    FROM of_one_run
    WINDOW same_year AS (PARTITION BY location_code, species, survey_year)
    QUALIFY is_given OR min(run) OVER same_year <> max(run) OVER same_year
),
runs AS (
    SELECT
        location_code, species, run, bool_or(kept_apart.run IS NOT NULL) AS is_apart,
        sum(tags) / sum(sum(tags)) OVER (PARTITION BY location_code, species) AS share
    FROM strata LEFT JOIN kept_apart USING (location_code, species, run)
    GROUP BY location_code, species, run
),
by_place AS (
    SELECT
        location_code, species, list(run ORDER BY run) FILTER (is_apart) AS runs,
        if(bool_or(is_apart AND share < $one_run AND at_stake(share, 1)), NULL, min(run) FILTER (share >= $one_run))
            AS usual_run
    FROM runs
    GROUP BY ALL
),
listed AS (SELECT location_code, name_as(1, place, location_type) AS place FROM locations GROUP BY ALL),
named AS (
    SELECT
        location_code, species, arg_min(place, (survey_year, place)) AS place,
        list(DISTINCT survey_year ORDER BY survey_year) AS years
    FROM returned
    GROUP BY ALL
)
SELECT
    location_code, species, coalesce(named.place, listed.place, location_code) AS place,
    coalesce(runs, []) AS runs, usual_run, years
FROM named LEFT JOIN by_place USING (location_code, species) LEFT JOIN listed USING (location_code)
ORDER BY location_code, species
