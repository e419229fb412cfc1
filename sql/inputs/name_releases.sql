-- Some exports leave out the names. A location file gives them; failing that, the code stands in.
WITH places AS (
    SELECT
        location_code, name_as(3, place, location_type) AS as_hatchery,
        name_as(4, place, location_type) AS as_site, name_as(5, place, location_type) AS as_stock
    FROM locations
    GROUP BY location_code
)
SELECT releases.* REPLACE (
    coalesce(hatchery, hatcheries.as_hatchery, hatchery_code) AS hatchery,
    coalesce(stock_name, stocks.as_stock) AS stock_name,
    coalesce(release_site, sites.as_site) AS release_site
)
FROM releases
LEFT JOIN places AS hatcheries ON hatcheries.location_code = hatchery_code
LEFT JOIN places AS stocks ON stocks.location_code = stock_code
LEFT JOIN places AS sites ON sites.location_code = release_site_code
ORDER BY tag_code
