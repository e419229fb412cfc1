-- What the files hold of each home. Records that count far more tags than the files hold there are
-- the sign of a download by tag code.
WITH returned AS (
    SELECT survey, population, location_code, tags_reported, sample_type, tags
    FROM surveys LEFT JOIN survey_totals USING (survey) LEFT JOIN populations USING (survey)
    WHERE is_escapement(sector)
),
files AS (
    SELECT
        coalesce(bool_or(sector = 'ocean catch'), false) AS has_catch,
        coalesce(bool_or(is_escapement(sector)), false) AS has_returns,
        coalesce(bool_or(is_escapement(sector) AND location_code IS NOT NULL), false) AS has_places
    FROM surveys
),
found AS (
    SELECT
        places, count(survey) AS surveys, sum(tags_reported) AS decoded,
        sum(tags_reported - tags) FILTER (sample_type IS DISTINCT FROM 7) AS absent
    FROM (SELECT DISTINCT places FROM homes)
    LEFT JOIN returned ON is_home(places, survey, population, location_code)
    GROUP BY places
)
SELECT
    places, surveys = 0 AND has_places AND places IS NOT NULL AS home_unsampled,
    named_doubts([
        if(home_unsampled OR NOT has_returns, 'home_unsampled', NULL),
        if(at_stake(absent, decoded), 'tags_missing', NULL),
        if(has_catch, NULL, 'catch_absent')
    ]) AS home_doubts
FROM found, files
