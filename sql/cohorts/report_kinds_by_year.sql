-- Each catch year's adult equivalents, by the main kinds of death: for versions that have no cohort_mortality.
SELECT
    catch_year, any_value(quality) AS quality, any_value(doubts) AS doubts,
    sum(adult_equivalents) AS adults,
    sum(proportion * (fishery_name = 'troll')::INT) AS troll,
    sum(proportion * (fishery_name = 'sport')::INT) AS sport,
    sum(proportion * (fishery_name = 'freshwater sport')::INT) AS river,
    sum(proportion * (is_catch AND fishery_name NOT IN ('troll', 'sport', 'freshwater sport'))::INT) AS other,
    sum(proportion * (NOT is_catch)::INT) AS escapement
FROM cohort_years
GROUP BY catch_year
ORDER BY catch_year
