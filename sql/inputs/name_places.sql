-- Fill in the place names that an export left out.
SELECT records.* REPLACE (coalesce(records.place, places.place) AS place)
FROM records
LEFT JOIN (
    SELECT location_code, arg_min(place, location_type) AS place FROM locations GROUP BY ALL
) AS places USING (location_code)
