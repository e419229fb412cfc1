-- The releases that bear on one year, from RMIS or from the release groups, which take precedence.
WITH wanted AS (
    SELECT tag_type, tag_code FROM found
    UNION SELECT tag_type, "release" FROM release_groups WHERE survey IS NOT NULL
),
-- Untagged releases are represented by no tag, and unclipped ones by none that visual sampling finds.
-- Nothing links them to the others but the hatchery, species, run and brood.
broods AS (
    SELECT
        hatchery_code, species, run, brood_year,
        ratio(sum(if(tagged = 0, released, 0)), sum(released)) AS untagged_share,
        ratio(sum(if(tagged = 0, released * (1 - mark_fraction), 0)), sum(released)) AS unmarked_share,
        ratio(
            sum(if(release_mark(production_factor, production_factor_electronic) = 'unclipped', released, 0)),
            sum(released)
        ) AS wand_only_share
    FROM releases
    WHERE origin = 'hatchery' AND hatchery_code IS NOT NULL AND study_integrity IS DISTINCT FROM 'D'
    GROUP BY ALL
),
-- A download by tag code holds no untagged release, and so cannot show that there was none.
listing AS (SELECT count(*) >= $telling_releases AND min(tagged) > 0 AS lacks_untagged FROM releases),
from_rmis AS (
    SELECT
        tag_type, tag_code, origin, releases.species, releases.run, hatchery, releases.hatchery_code,
        stock_code, release_site_code, releases.brood_year, released,
        if(study_integrity = 'D', NULL, tagged) AS tagged,
        mark_fraction, tag_fraction, tag_fraction_unmarked,
        production_factor, production_factor_electronic,
        if(origin = 'hatchery', untagged_share, NULL) AS untagged_share,
        if(origin = 'hatchery', unmarked_share, NULL) AS unmarked_share,
        if(origin = 'hatchery', wand_only_share, NULL) AS wand_only_share,
        coalesce(release_site, release_site_code) AS release_site,
        false AS is_own, lacks_untagged AND origin = 'hatchery' AS lacks_untagged, file, line, 2 AS precedence
    FROM wanted
    JOIN releases USING (tag_code)
    CROSS JOIN listing
    LEFT JOIN broods
        ON (broods.hatchery_code, broods.species, broods.run, broods.brood_year)
        IS NOT DISTINCT FROM (releases.hatchery_code, releases.species, releases.run, releases.brood_year)
    WHERE tag_type = 'cwt'
),
from_groups AS (
    SELECT
        wanted.tag_type, tag_code, origin, hatchery, brood_year, released,
        mark_fraction, tag_fraction, tag_fraction_unmarked,
        ratio(1, mark_fraction * tag_fraction) AS production_factor,
        ratio(1, mark_fraction * tag_fraction + (1 - mark_fraction) * tag_fraction_unmarked)
            AS production_factor_electronic,
        released / production_factor_electronic AS tagged,
        tag_fraction_sample_size, families, tagged_families,
        true AS is_own, false AS lacks_untagged, file, line, if(survey_year IS NULL, 1, 0) AS precedence
    FROM wanted JOIN release_groups
        ON release_groups.tag_type = wanted.tag_type AND "release" = tag_code
),
chosen AS (
    SELECT
        *,
        coalesce(untagged_share < 1 AND (
            list_has_any($pooled::VARCHAR[], ['*', hatchery, hatchery_code])
        ), false) AS pooled,
        if(pooled, 1 - untagged_share, 1) AS represented,
        release_mark(production_factor, production_factor_electronic) AS mark
    FROM (FROM from_rmis UNION ALL BY NAME FROM from_groups)
    QUALIFY row_number() OVER (PARTITION BY tag_type, tag_code ORDER BY precedence, file, line) = 1
)
-- Pooled untagged fish are taken to be unclipped, as the estimators would otherwise count them.
SELECT * EXCLUDE (precedence, represented) REPLACE (
    lacks_untagged AND NOT pooled AS lacks_untagged,
    production_factor / represented AS production_factor,
    production_factor_electronic / represented AS production_factor_electronic,
    mark_fraction * represented AS mark_fraction,
    coalesce(
        ratio(tag_fraction_unmarked * (1 - mark_fraction) * represented, 1 - mark_fraction * represented),
        tag_fraction_unmarked
    ) AS tag_fraction_unmarked
)
FROM chosen LEFT JOIN typed USING (tag_code)
ORDER BY tag_type, tag_code
