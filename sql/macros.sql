-- Small definitions that several queries share.

-- Division that gives NULL, not infinity, where there is nothing to divide by.
CREATE MACRO ratio(part, whole) AS part / nullif(whole, 0);

-- An id without the leading zeros that spreadsheets drop, in one letter case.
CREATE MACRO bare(id) AS upper(ltrim(id, '0'));

CREATE MACRO fishery_name(fishery) AS CASE
    WHEN fishery BETWEEN 10 AND 19 THEN 'troll'
    WHEN fishery BETWEEN 20 AND 29 THEN 'net'
    WHEN fishery BETWEEN 30 AND 39 THEN 'aboriginal'
    WHEN fishery IN (44, 46, 47) THEN 'freshwater sport'
    WHEN fishery BETWEEN 40 AND 49 THEN 'sport'
    WHEN fishery = 50 THEN 'hatchery'
    WHEN fishery = 52 THEN 'trap'
    WHEN fishery = 54 THEN 'spawning ground'
    WHEN fishery IN (55, 56) THEN 'ceremonial and subsistence'
    WHEN fishery BETWEEN 51 AND 59 THEN 'other escapement'
    WHEN fishery = 65 THEN 'dead fish survey'
    WHEN fishery BETWEEN 60 AND 69 THEN 'test fishery'
    WHEN fishery BETWEEN 70 AND 79 OR fishery = 88 THEN 'juvenile sampling'
    WHEN fishery BETWEEN 80 AND 89 OR fishery BETWEEN 800 AND 899 THEN 'high seas'
    ELSE 'other'
END;

-- The second character of a location code is M for marine water and F for fresh.
CREATE MACRO sector(fishery, location_code) AS CASE
    WHEN fishery = 50 THEN 'hatchery'
    WHEN fishery IN (54, 65) THEN 'spawning ground'
    WHEN fishery IN (51, 52, 53, 57, 58, 59) THEN 'other escapement'
    WHEN fishery BETWEEN 70 AND 79 OR fishery = 88 THEN 'juveniles'
    WHEN location_code[2] = 'F' THEN 'river catch'
    WHEN location_code[2] = 'M' THEN 'ocean catch'
    WHEN fishery IN (21, 24, 27, 44, 46, 47, 55, 56) THEN 'river catch'
    ELSE 'ocean catch'
END;

-- Whether a spreadsheet turned the id into a date (Feb-48, 9-Dec) or into scientific notation.
CREATE MACRO is_damaged(id) AS regexp_full_match(
    id, '(?i)(\d+-)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-\d+)?|[\d.]+E\+\d+'
        || '|\d+/\d+/\d+|\d{4}-\d\d-\d\d'
);
