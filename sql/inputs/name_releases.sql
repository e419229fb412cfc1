-- Some exports leave out the names. A location file gives them; failing that, the code stands in.
WITH places AS (SELECT location_code, arg_min(place, location_type) AS place FROM locations GROUP BY ALL)
SELECT releases.* REPLACE (
    coalesce(hatchery, hatcheries.place, hatchery_code) AS hatchery,
    coalesce(stock_name, stocks.place) AS stock_name,
    coalesce(release_site, sites.place) AS release_site
)
FROM releases
LEFT JOIN places AS hatcheries ON hatcheries.location_code = hatchery_code
LEFT JOIN places AS stocks ON stocks.location_code = stock_code
LEFT JOIN places AS sites ON sites.location_code = release_site_code
ORDER BY tag_code
