-- CDFW's three query sheets as carcasses. As in CDFW's own script, a fish with a disc tag was put
-- back and one without was chopped, unless the sheet says otherwise.
WITH handlings AS (
    SELECT
        "Date", "Week", Species, Run, DiscTagApplied AS disc_tag,
        CASE
            WHEN DiscTagApplied IS NULL THEN coalesce(Disposition, 'chopped')
            WHEN Disposition ILIKE 'chop%' THEN 'chopped'
            ELSE 'tagged'
        END AS fate,
        Condition, coalesce(AdFinClip, 'unknown') AS adclip, Sex, nullif(FLmm, '0') AS fork_length_mm,
        HeadNu AS head_id, CWTcd AS tag_code, '1' AS "count"
    FROM QQrySurveyIndividualFish
    UNION ALL BY NAME
    SELECT
        "Date", "Week", TagRecovered AS disc_tag,
        if(lower(Disposition) = 'tagged', 'released', Disposition) AS fate,
        -- A recapture is of the species that was tagged.
        (
            SELECT min(Species) FROM QQrySurveyIndividualFish AS fish
            WHERE fish.DiscTagApplied = seen.TagRecovered
                AND coalesce(abs(try_cast(fish."Date" AS DATE) - try_cast(seen."Date" AS DATE)) < 180, true)
        ) AS Species,
        if(TagRecovered IS NULL, 'recapture without a number', '1') AS "count"
    FROM QQrySurveyRecoveredTags AS seen
    UNION ALL BY NAME
    SELECT "Date", "Week", Species, Run, 'chopped' AS fate, 'unknown' AS adclip, coalesce(ChopCount, '0') AS "count"
    FROM QQrySurveyChops
)
SELECT
    $survey || if(regexp_matches(Species, '(?i)chinook|unknown|not recorded') = false, ' ' || lower(Species), '') AS survey,
    "Date" AS date, "Week" AS period, "count", disc_tag, fate,
    regexp_extract(Species, '(?i)chinook|coho|steelhead|sockeye|chum|pink') AS species,
    Run AS run, Condition AS condition, adclip, Sex AS sex, fork_length_mm, head_id, tag_code
FROM handlings
