-- What a year's report shows, besides the views of shared.sql.

-- A version from before populations has its surveys' fish.
CREATE VIEW report_composition AS
SELECT hatchery, if(age IS NULL, NULL, least(greatest(age, 2), 5)) AS age, sum(fish) AS fish
FROM (
    SELECT hatchery, age, fish FROM report_parts WHERE sector = 'spawning ground'
    UNION ALL
    SELECT hatchery, age, n_fish
    FROM composition SEMI JOIN (FROM report_surveys WHERE is_spawning AND total_quality IS NULL) USING (survey)
    WHERE preferred AND grouped_by = 'hatchery and brood year'
)
WHERE fish > 0
GROUP BY 1, 2
ORDER BY sum(sum(fish)) OVER (PARTITION BY hatchery) DESC, 1, 2;

-- The six hatcheries with the most tags come first.
CREATE VIEW report_groups AS
SELECT *, dense_rank() OVER (ORDER BY hatchery_tags DESC, hatchery) <= 6 AS leads, tags + unexpanded_tags > 0 AS is_found
FROM (SELECT *, sum(tags + unexpanded_tags) OVER (PARTITION BY hatchery) AS hatchery_tags FROM group_returns)
ORDER BY NOT leads, hatchery, species, run, brood_year, release_site, mark;

-- For a version from before group_returns.
CREATE VIEW report_straying AS
SELECT
    coalesce(hatchery, 'unknown') AS hatchery, sum(home_escapement) AS at_home,
    sum(stray_escapement) AS stray, sum(unplaced_escapement) AS unplaced,
    if(9 * sum(unexpanded_escapement_tags) > sum(escapement_tags), NULL, stray / nullif(at_home + stray, 0)) AS share
FROM release_returns
WHERE origin = 'hatchery' AND quality IS NULL
GROUP BY 1
HAVING at_home + stray + unplaced > 0
ORDER BY at_home + stray + unplaced DESC, hatchery;

-- The row with no hatchery is of wild fish, or of releases that name none. `origins` says which.
CREATE VIEW report_harvest AS
SELECT
    * REPLACE (species_name(species) AS species),
    (SELECT list(DISTINCT origin) FROM harvest WHERE hatchery IS NULL AND species IS NOT DISTINCT FROM harvest_totals.species) AS origins
FROM harvest_totals
WHERE grouped_by IN ('all', 'fishery', 'hatchery')
ORDER BY estimate DESC NULLS LAST, fishery, hatchery, species;

CREATE VIEW report_production AS
SELECT
    origin, stock, species, run,
    sum(estimate) FILTER (component = 'ocean catch') AS ocean,
    sum(estimate) FILTER (component = 'river catch') AS river,
    sum(estimate) FILTER (component LIKE 'in-%') AS escapement,
    any_value(parts) FILTER (component = 'production') AS whole,
    any_value(quality) FILTER (component = 'production') AS quality,
    any_value(doubts) FILTER (component = 'production') AS doubts,
    any_value(bound) FILTER (component = 'production') AS bound,
    any_value(unchecked) FILTER (component = 'production') AS unchecked
FROM (
    SELECT *, 'hatchery' AS origin, hatchery AS stock
    FROM (SELECT * REPLACE (species_name(species) AS species) FROM hatchery_production)
    UNION ALL BY NAME
    SELECT *, 'natural' AS origin FROM natural_production WHERE age IS NULL
) AS parts
GROUP BY origin, stock, species, run
ORDER BY origin DESC, sum(estimate) FILTER (component = 'production') DESC NULLS LAST, stock, species, run;

CREATE VIEW report_places AS
FROM return_places
ORDER BY hatchery, counted_as, tags DESC, population, sector;

-- The broods that were found, of the hatcheries that have a release type: those with the most tags first.
CREATE VIEW report_types AS
FROM release_type_returns
QUALIFY count(release_type) OVER (PARTITION BY hatchery) > 0
    AND sum(tags + unexpanded_tags) OVER (PARTITION BY hatchery, species, run, brood_year) > 0
ORDER BY sum(tags) OVER (PARTITION BY hatchery) DESC, hatchery, species, run, brood_year, release_type, mark;

CREATE VIEW report_largest_compositions AS
SELECT parts.*, dense_rank() OVER (ORDER BY sector <> 'spawning ground', whole DESC, population, sector) AS size_rank
FROM report_type_parts AS parts
JOIN (SELECT population, sector, coalesce(total, 0) AS whole FROM populations WHERE p_hatchery > 0) USING (population, sector)
ORDER BY size_rank, proportion DESC, hatchery, run, release_type;

-- Each port's months and its season, with their parts. The ports with the most tags come first.
CREATE VIEW report_ports AS
WITH catches AS (
    SELECT
        * REPLACE (species_name(species) AS species), grouped_by NOT LIKE '%month%' AS is_season,
        grouped_by LIKE '%release type' AS is_part,
        dense_rank() OVER (ORDER BY port_tags DESC, species, fishery, port, location_code) AS size_rank
    FROM (SELECT *, sum(tags) OVER (PARTITION BY species, fishery, port, location_code) AS port_tags FROM catch_composition)
),
parts AS (
    SELECT size_rank, is_season, month, list(
        {hatchery: hatchery, run: run, release_type: release_type, estimate: estimate, lower: lower, upper: upper,
        proportion: proportion, proportion_lower: proportion_lower, proportion_upper: proportion_upper, doubts: doubts}
        ORDER BY estimate DESC, hatchery, run, release_type
    ) AS parts
    FROM catches
    WHERE is_part AND estimate > 0
    GROUP BY ALL
)
SELECT catches.*, parts, max(catches.size_rank) OVER () AS ports_in_all
FROM catches
LEFT JOIN parts ON (parts.size_rank, parts.is_season) = (catches.size_rank, catches.is_season)
    AND parts.month IS NOT DISTINCT FROM catches.month
WHERE NOT is_part
QUALIFY catches.is_season OR count(catches.month) OVER (PARTITION BY catches.size_rank) > 0
ORDER BY catches.size_rank, catches.is_season, catches.month;

-- A list of releases, heads or factors serves every year, but only some years take a row from it.
CREATE VIEW report_files AS
FROM raw_files
WHERE CASE table_name
    WHEN 'releases' THEN file IN (SELECT file FROM recovered_releases)
    WHEN 'locations' THEN EXISTS (FROM surveys WHERE in_rmis) OR EXISTS (FROM recovered_releases WHERE hatchery_code IS NOT NULL)
    WHEN 'release_groups' THEN file IN (SELECT file FROM release_groups)
    WHEN 'head_results' THEN file IN (SELECT file FROM head_results)
    WHEN 'factors' THEN file IN (SELECT file FROM factors) AND EXISTS (FROM spawner_counts)
    ELSE rows_read > 0
END
ORDER BY file;

CREATE VIEW report_notes AS
SELECT concat_ws(' ', 'Fishery', fishery, fishery_name, species) AS subject, note
FROM report_harvest WHERE grouped_by = 'fishery' AND note IS NOT NULL
UNION ALL
SELECT stock, whole.note FROM report_production WHERE origin = 'natural' AND whole.note IS NOT NULL;
