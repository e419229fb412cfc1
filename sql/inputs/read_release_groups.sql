SELECT * REPLACE (
    coalesce(origin, 'hatchery') AS origin,
    coalesce(tag_fraction_unmarked, tag_fraction) AS tag_fraction_unmarked
)
FROM parsed
