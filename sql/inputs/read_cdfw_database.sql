-- CDFW's carcass database as carcasses. A code that its look-up lacks comes out as a phrase that
-- no column accepts, so that its row is refused.
WITH handlings AS (
    SELECT
        SurveyMetaID, SurveyID, SpeciesID, RunID, DispositionID, SexID, ConditionID, AdFinClipID,
        CWTStatusID, DiscTagApplied AS disc_tag, HeadNu AS head_id, CWTcd AS tag_code,
        coalesce(nullif(FLmm, '0'), nullif(try_cast(FLcm AS DOUBLE) * 10, 0)::TEXT) AS fork_length_mm,
        '1' AS "count", 'first' AS kind
    FROM CarcassIndividual
    UNION ALL BY NAME
    SELECT
        SurveyMetaID, SurveyID, DispositionID, TagRecovered AS disc_tag,
        -- A recapture is of the species that was tagged.
        (
            SELECT min(SpeciesID) FROM CarcassIndividual AS fish
            WHERE fish.SurveyMetaID = seen.SurveyMetaID AND fish.DiscTagApplied = seen.TagRecovered
        ) AS SpeciesID,
        if(TagRecovered IS NULL, 'recapture without a number', '1') AS "count", 'again' AS kind
    FROM CarcassRecover AS seen
    UNION ALL BY NAME
    SELECT
        SurveyMetaID, SurveyID, SpeciesID, RunID, coalesce(ChopTypeCD, 'chopped') AS chop_type,
        coalesce(ChopCount, '0') AS "count", 'tally' AS kind
    FROM CarcassChops
),
opened AS (
    SELECT SurveyMetaID, year(min(try_cast(SurveyDate AS DATE)) - INTERVAL 2 MONTH) AS season
    FROM CarcassSurvey
    GROUP BY SurveyMetaID
),
decoded AS (
    SELECT
        h.*, SurveyDate, SurveyWeek,
        coalesce((SELECT min(CommonName) FROM luSpecies WHERE TaxonID = h.SpeciesID), 'code ' || h.SpeciesID || ', not in luSpecies') AS species,
        coalesce((SELECT min(Run) FROM luRun WHERE RunID = h.RunID), 'code ' || h.RunID || ', not in luRun') AS run,
        coalesce((SELECT min(Disposition) FROM luDisposition WHERE DispositionID = h.DispositionID), 'code ' || h.DispositionID || ', not in luDisposition') AS disposition,
        coalesce((SELECT min(Sex) FROM luSex WHERE SexID = h.SexID), 'code ' || h.SexID || ', not in luSex') AS sex,
        coalesce((SELECT min(Condition) FROM luCondition WHERE ConditionID = h.ConditionID), 'code ' || h.ConditionID || ', not in luCondition') AS condition,
        coalesce((SELECT min(AdFinClip) FROM luAdFinStatus WHERE AdFinClipID = h.AdFinClipID), 'code ' || h.AdFinClipID || ', not in luAdFinStatus') AS adclip,
        coalesce((SELECT min(CWTStatus) FROM luCWTStatus WHERE CWTStatusID = h.CWTStatusID), 'code ' || h.CWTStatusID || ', not in luCWTStatus') AS cwt_status,
        h.SurveyMetaID IN (
            SELECT SurveyMetaID FROM opened QUALIFY count(*) OVER (PARTITION BY season) > 1
        ) AS shares_its_season
    FROM handlings AS h JOIN CarcassSurvey USING (SurveyMetaID, SurveyID)
)
SELECT
    -- Each species is a survey of its own, and so is each of the database's surveys in one season.
    $survey || if(shares_its_season, ' ' || SurveyMetaID, '')
        || if(regexp_matches(species, '(?i)chinook|unknown|not recorded|^code ') = false, ' ' || lower(species), '') AS survey,
    SurveyDate AS date, SurveyWeek AS period, "count", disc_tag,
    CASE
        WHEN kind = 'tally' THEN chop_type
        WHEN kind = 'again' AND lower(disposition) = 'tagged' THEN 'released'
        WHEN kind = 'first' AND disc_tag IS NOT NULL AND lower(disposition) = 'not chopped' THEN 'tagged'
        ELSE disposition
    END AS fate,
    -- A species that RMIS has no code for is known by its survey's name alone.
    regexp_extract(species, '(?i)^code .*|chinook|coho|steelhead|sockeye|chum|pink') AS species,
    run, condition, if(kind = 'tally', 'unknown', adclip) AS adclip, sex, fork_length_mm, head_id,
    cwt_status, tag_code
FROM decoded
