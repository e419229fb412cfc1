-- The hatchery releases in each survey with ages: by its preferred method, or else by its expanded tags.
-- `hidden` is the share of a release that passes as unmarked among the fish whose scales were read,
-- and `unmarked` the share that does so among all the carcasses.
WITH found AS (
    SELECT
        survey, "release", shares.age, shares.tags, coalesce(proportion, n_fish) AS amount,
        if(preferred, ratio(proportion, p_hatchery), NULL) AS explained
    FROM release_proportions AS shares JOIN hatchery_proportions USING (survey, method)
    WHERE (preferred OR expands_tags) AND amount > 0 AND list_contains($surveys::VARCHAR[], survey)
    QUALIFY rank() OVER (PARTITION BY survey ORDER BY preferred DESC) = 1
),
tested AS (
    SELECT
        survey, tag_type, ratio(sum("count" * is_tested::INT), sum("count")) AS of_all,
        ratio(sum("count" * is_tested::INT) FILTER (scale_age IS NOT NULL), sum("count") FILTER (scale_age IS NOT NULL))
            AS of_aged
    FROM (FROM aged_fish WHERE adclip = 'no') UNPIVOT (is_tested FOR tag_type IN (cwt, pbt, otolith))
    GROUP BY ALL
),
released AS (FROM recovered_releases QUALIFY row_number() OVER (PARTITION BY tag_code ORDER BY tag_type) = 1)
SELECT
    survey, if(age BETWEEN 1 AND $oldest_age, age, NULL) AS age, tags, amount, explained,
    coalesce(1 - mark_fraction, 0) AS unclipped,
    unclipped * (1 - coalesce(tag_fraction_unmarked * of_aged, 0)) AS hidden,
    unclipped * (1 - coalesce(tag_fraction_unmarked * of_all, 0)) AS unmarked
FROM found LEFT JOIN released ON tag_code = "release" LEFT JOIN tested USING (survey, tag_type)
ORDER BY survey, "release"
