-- Of the codes that a mapping reads as released, the one on most disc numbers is the tagging. These
-- are the numbers that have it more than once.
WITH put_back AS (
    FROM parsed WHERE fate = 'released' AND disc_tag IS NOT NULL
),
tagging AS (
    SELECT code FROM put_back GROUP BY code ORDER BY count(DISTINCT disc_tag) DESC, code LIMIT 1
)
SELECT code, min(disc_tag) AS disc_tag, max(line) AS line
FROM put_back JOIN tagging USING (code)
GROUP BY code, survey_year, survey, bare(disc_tag)
HAVING count(*) > 1
ORDER BY line
