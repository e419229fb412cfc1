-- Recoveries that two files hold under different ids, because a spreadsheet damaged the id or the
-- agency renumbered it. They are matched by what was caught, where and when, and only between
-- files that mostly agree on the days that they share: two fish can look alike.
WITH on_shared_days AS (
    SELECT
        i, file, line, file_rank, reporting_agency, submission_date,
        is_damaged(recovery_id) AS damaged,
        NOT damaged
            AND count(DISTINCT file) OVER (PARTITION BY reporting_agency, bare(recovery_id)) > 1
            AS matched_by_id,
        hash(recovery_date, fishery, location_code, tag_status, tag_code, sex, length_mm) AS fish
    FROM numbered JOIN ranks USING (file)
    WHERE hash(reporting_agency, recovery_date) IN (
        SELECT hash(reporting_agency, recovery_date) FROM numbered
        GROUP BY reporting_agency, recovery_date HAVING min(file) <> max(file)
    )
),
unmatched AS (
    SELECT *, row_number() OVER (PARTITION BY file, reporting_agency, fish ORDER BY damaged DESC, i) AS nth
    FROM on_shared_days
    WHERE NOT matched_by_id
),
twins AS (
    SELECT loser.i, loser.file, loser.line, reporting_agency, min(other.file) AS winner
    FROM unmatched AS loser JOIN unmatched AS other USING (reporting_agency, fish, nth)
    WHERE (coalesce(other.submission_date, ''), NOT other.damaged, other.file_rank)
            > (coalesce(loser.submission_date, ''), NOT loser.damaged, loser.file_rank)
        AND other.file <> loser.file
        AND (loser.damaged OR other.damaged OR loser.submission_date <> other.submission_date)
    GROUP BY ALL
),
files AS (
    SELECT file, reporting_agency, count(*) AS shared_rows, count_if(matched_by_id) AS by_id
    FROM on_shared_days
    GROUP BY ALL
)
SELECT twins.file, winner, 'twin' AS verdict, min(line) AS line, list(i ORDER BY i) AS indices
FROM twins
JOIN files AS own USING (file, reporting_agency)
JOIN files AS other ON other.file = winner AND other.reporting_agency = twins.reporting_agency
GROUP BY twins.file, winner, twins.reporting_agency
HAVING 2 * (count(*) + min(own.by_id)) > least(min(own.shared_rows), min(other.shared_rows))
    AND (min(own.by_id) > 0 OR 2 * count(*) > min(own.shared_rows))
ORDER BY ALL
