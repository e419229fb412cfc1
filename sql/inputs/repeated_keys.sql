-- Rows whose key an earlier-ranked row holds too, grouped by how they relate to that row. The
-- latest submission wins, and then the file with the latest submission of any record.
WITH repeated AS (
    SELECT i, file, line, submission_date, file_rank, hash({key}) AS record, hash({content}) AS content
    FROM numbered JOIN ranks USING (file)
    WHERE hash({key}) IN (SELECT hash({key}) FROM numbered GROUP BY {key} HAVING count(*) > 1)
),
compared AS (
    SELECT
        i, file, line,
        first_value(file) OVER best AS winner,
        first_value(line) OVER best AS winning_line,
        CASE
            WHEN row_number() OVER (
                PARTITION BY record, content
                ORDER BY submission_date DESC NULLS LAST, file_rank DESC, line
            ) > 1 THEN 'same'
            WHEN submission_date IS DISTINCT FROM first_value(submission_date) OVER best THEN 'older'
            ELSE 'conflict'
        END AS verdict
    FROM repeated
    WINDOW best AS (
        PARTITION BY record ORDER BY submission_date DESC NULLS LAST, file_rank DESC, line
    )
    QUALIFY row_number() OVER best > 1
)
SELECT
    file, winner, verdict, min(line) AS line,
    list(i ORDER BY i) AS indices, list(winning_line ORDER BY i) AS winning_lines
FROM compared
GROUP BY ALL
ORDER BY file, winner, verdict
