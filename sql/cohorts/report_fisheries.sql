-- Each fishery's mean impact rate at each age, over the ages that are sound, or lack only the deaths
-- of undersized fish. No tag counts as 0.
WITH sound AS (
    SELECT brood_year, age FROM cohort_ages WHERE (quality = 'sound' OR doubts = 'no_sublegals') AND abundance > 0
),
broods AS (SELECT age, count(*) AS broods FROM sound GROUP BY ALL),
by_age AS (
    SELECT fishery_name, area, terminal, age, sum(tags) AS tags, sum(impact_rate) / any_value(broods) AS rate
    FROM cohort_fisheries JOIN sound USING (brood_year, age) JOIN broods USING (age)
    GROUP BY ALL
)
SELECT fishery_name, area, terminal, sum(tags)::BIGINT AS tags, list(age) AS ages, list(rate) AS rates
FROM by_age
GROUP BY ALL
ORDER BY terminal, tags DESC, fishery_name, area
