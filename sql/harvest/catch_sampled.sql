-- Totals of all tagged releases, beside the catch that was and was not sampled.
WITH catches AS (
    SELECT
        species, if($by_fishery, fishery, 0) AS kind, sum(reported_total) AS catch,
        coalesce(sum(unsampled), 0) AS unsampled_catch, sum(tags_reported) AS decoded
    FROM strata
    WHERE has_catch_sample AND sample_type IS DISTINCT FROM 5
    GROUP BY ALL
)
SELECT
    totals.* EXCLUDE (kind) REPLACE (
        nullif(concat_ws(' ', note, if(unsampled_catch > 0, format(
            '{:,.0f} of the {:,.0f} fish caught ({:.0f}%) were in strata that nobody sampled, and are left out.',
            unsampled_catch, catch, 100 * unsampled_catch / catch
        ), NULL)), '') AS note
    ),
    catch, unsampled_catch, at_stake(unsampled_catch, catch) AS not_sampled, at_stake(decoded - tags, decoded) AS tags_missing
FROM totals
LEFT JOIN catches ON catches.kind = totals.kind
    AND (catches.species IS NULL OR totals.species IS NULL OR catches.species = totals.species)
QUALIFY row_number() OVER (PARTITION BY totals.species, totals.kind ORDER BY catches.species IS NULL, catch DESC) = 1
ORDER BY totals.species, totals.kind
