-- The denominators of group_returns: every tagged release of a hatchery that was recovered this
-- year, in the broods that were recovered or are 2 to 5 years old. Destroyed fish were never released.
WITH own AS (
    SELECT DISTINCT ON ("release")
        "release" AS tag_code, hatchery, brood_year,
        ratio(1, mark_fraction * tag_fraction) AS production_factor,
        ratio(1, mark_fraction * tag_fraction + (1 - mark_fraction) * tag_fraction_unmarked)
            AS production_factor_electronic,
        released * (mark_fraction * tag_fraction + (1 - mark_fraction) * tag_fraction_unmarked) AS tagged
    FROM release_groups
    WHERE tag_type = 'cwt' AND origin = 'hatchery'
    ORDER BY survey_year NULLS LAST, file, line
),
codes AS (
    SELECT
        tag_code, hatchery, species, run, brood_year, coalesce(release_site, release_site_code) AS release_site,
        tagged, hatchery_code, release_site_code, stock_code, production_factor, production_factor_electronic
    FROM releases ANTI JOIN own USING (tag_code)
    WHERE origin = 'hatchery' AND tagged > 0 AND study_integrity IS DISTINCT FROM 'D'
    UNION ALL BY NAME
    FROM own
),
found AS (SELECT DISTINCT hatchery, species, brood_year FROM recovered WHERE tag_type = 'cwt')
SELECT
    hatchery, species, run, brood_year, release_site,
    release_mark(production_factor, production_factor_electronic) AS mark, release_type, count(*) AS codes,
    weighted_avg(coalesce(1 - production_factor_electronic / production_factor, 1), coalesce(tagged, 1))
        AS unclipped_tags,
    if(count(tagged) = count(*), sum(tagged::DECIMAL(18, 4))::DOUBLE, NULL) AS tagged,
    min(hatchery_code) AS hatchery_code, min(release_site_code) AS release_site_code, min(stock_code) AS stock_code
FROM codes
LEFT JOIN typed USING (tag_code)
SEMI JOIN found ON found.hatchery = codes.hatchery AND found.species IS NOT DISTINCT FROM codes.species
    AND ($year - codes.brood_year BETWEEN 2 AND 5 OR found.brood_year IS NOT DISTINCT FROM codes.brood_year)
GROUP BY ALL
ORDER BY ALL
