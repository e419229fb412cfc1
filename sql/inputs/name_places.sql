-- Fill in the place names that an export left out. A code has a name for each type of location.
SELECT records.* REPLACE (coalesce(records.place, places.place) AS place)
FROM records
LEFT JOIN (
    SELECT location_code, name_as($kind, place, location_type) AS place FROM locations GROUP BY location_code
) AS places USING (location_code)
