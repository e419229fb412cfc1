-- The ages on each sheet, by origin. Tagged fish are nearly all aged and others seldom, and a run may
-- be sampled unevenly, so each aged fish is weighted by the fish of its kind that it stands for.
WITH parts AS (
    SELECT
        survey, reach, first_date, total / sampled AS weight,
        if(first_date = min(first_date) OVER (PARTITION BY survey, reach), '', coalesce(first_date, '')) AS since
    FROM share_parts
    WHERE total > 0 AND sampled > 0
),
known AS (
    SELECT
        *, coalesce(tag_age, scale_age) AS age, tag_age IS NOT NULL AS is_tagged,
        sum(if(among IS NULL AND scale_age IS NOT NULL, "count", 0)) OVER (PARTITION BY survey)
            > $most * sum(if(scale_age IS NOT NULL, "count", 0)) OVER (PARTITION BY survey) AS lacks_origins,
        if(survey IN (SELECT survey FROM parts WHERE reach IS NOT NULL), coalesce(reach, ''), '') AS place
    FROM aged_fish
),
placed AS (
    SELECT
        known.survey, if(lacks_origins, 'all', among) AS among, is_tagged, place, since, age, "count",
        if(known.survey IN (SELECT survey FROM parts), coalesce(weight, 0), 1) AS weight
    FROM known
    ASOF LEFT JOIN (SELECT * REPLACE (coalesce(reach, '') AS reach) FROM parts) AS parts
        ON parts.survey = known.survey AND parts.reach = place AND coalesce(date, '') >= since
),
tallied AS (
    SELECT survey, among, is_tagged, place, since, age, sum("count" ORDER BY "count") AS fish, weight
    FROM placed
    WHERE among IS NOT NULL AND weight > 0
    GROUP BY ALL
),
in_parts AS (
    SELECT
        *,
        weight * sum(fish) OVER part / sum(if(age IS NULL, NULL, fish)) OVER part AS own_weight,
        sum(fish * weight) OVER (PARTITION BY survey, among, is_tagged) AS stratum_fish,
        sum(fish * weight) OVER (PARTITION BY survey, among) AS all_fish
    FROM (FROM tallied ORDER BY ALL)
    WINDOW part AS (PARTITION BY survey, among, is_tagged, place, since)
),
weighted AS (
    SELECT *, own_weight * stratum_fish / sum(fish * own_weight) OVER (PARTITION BY survey, among, is_tagged) AS per_fish
    FROM in_parts
    WHERE age IS NOT NULL
)
SELECT survey, among, age, fish, per_fish
FROM weighted
-- Tagged fish alone do not speak for the others.
QUALIFY NOT at_stake(all_fish - sum(fish * per_fish) OVER (PARTITION BY survey, among), all_fish)
ORDER BY ALL
