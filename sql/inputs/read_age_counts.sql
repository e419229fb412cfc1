SELECT * REPLACE (coalesce(among, 'all') AS among)
FROM parsed
