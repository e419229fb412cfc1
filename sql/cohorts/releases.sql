-- The releases that a cohort may name. The years' own records come first, since a release groups file
-- overrules RMIS; the RMIS list adds the codes that were never recovered, unless they were destroyed.
WITH own AS (
    FROM recovered_releases
    WHERE tag_type = 'cwt' AND species IS NULL AND hatchery_code IS NULL
    QUALIFY row_number() OVER (PARTITION BY tag_code ORDER BY survey_year DESC) = 1
),
known AS (
    SELECT
        tag_code, stock_name, release_site, stock_code, releases.hatchery_code, releases.species, releases.run,
        coalesce(own.brood_year, releases.brood_year) AS brood_year,
        -- Either sign alone misses many: autumn releases by the date, and "smolts" by the stage.
        (upper(release_stage) = 'Y' OR try_cast(first_release_date[1:4] AS BIGINT) >= releases.brood_year + 2)
            IS TRUE AS yearling,
        coalesce(own.hatchery, releases.hatchery) AS hatchery,
        coalesce(own.released, releases.released) AS released,
        coalesce(own.tagged, releases.tagged) AS tagged,
        coalesce(own.production_factor, releases.production_factor) IS NOT NULL AS clipped,
        release_mark(
            coalesce(own.production_factor, releases.production_factor),
            coalesce(own.production_factor_electronic, releases.production_factor_electronic)
        ) AS mark
    FROM releases FULL JOIN own USING (tag_code)
    WHERE study_integrity IS DISTINCT FROM 'D'
)
FROM known
WHERE coalesce(tagged, 1) > 0
ORDER BY brood_year, tag_code
