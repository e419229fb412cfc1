-- A reach called Total is the whole survey, and a level of 90 is 90%.
SELECT * REPLACE (
    if(regexp_full_match(reach, '(?i)((grand|season) )?totals?:?|all( reaches| sections)?'), NULL, reach) AS reach,
    if(confidence > 1, confidence / 100, confidence) AS confidence
)
FROM parsed
