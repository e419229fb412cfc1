SELECT * REPLACE (part_reach(reach) AS reach) FROM parsed
