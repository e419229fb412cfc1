-- A level of 90 is 90%.
SELECT * REPLACE (
    part_reach(reach) AS reach,
    if(confidence > 1, confidence / 100, confidence) AS confidence
)
FROM parsed
