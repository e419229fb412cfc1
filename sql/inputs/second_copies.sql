-- Of a fish that is listed more than once, the copy with a laboratory result comes first.
SELECT line
FROM carcasses
WHERE disc_tag IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY survey, date, disc_tag, sex, fork_length_mm
    ORDER BY cwt_status IS NULL, line
) > 1
