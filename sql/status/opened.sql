-- Only a female shows whether she spawned. A sheet that gives no sexes is taken to have judged only them.
WITH judged AS (
    FROM unique_carcasses
    WHERE spawned IS NOT NULL AND "count" > 0
    QUALIFY sex = 'female' OR count(sex) OVER (PARTITION BY survey) = 0
)
SELECT survey, sum("count") AS examined, sum(if(spawned = 'no', "count", 0)) AS unspawned
FROM judged
GROUP BY survey
