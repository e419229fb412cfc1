-- The rows that only one of two versions of a table holds.
SELECT *, false AS is_later FROM (FROM earlier EXCEPT ALL FROM later)
UNION ALL
SELECT *, true FROM (FROM later EXCEPT ALL FROM earlier)
ORDER BY ALL
