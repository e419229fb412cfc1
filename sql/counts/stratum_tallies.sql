-- Each stratum's records added up, beside a tally of its recoveries. Nothing is interpreted here.
WITH records AS (
    SELECT
        stratum AS survey, count(*) AS records, min(period) AS first_period, max(period) AS last_period,
        arg_min(COLUMNS(
            '^(species|run|fishery|location_code|place|period_type|sample_type|detection_method'
            || '|adclip_selective_fishery|sampled_.*|reported_weight)$'
        ), survey),
        sum(number_caught) AS total, sum(number_sampled) AS sampled,
        coalesce(sum(number_recovered_decoded), 0) AS decoded,
        coalesce(sum(number_recovered_lost_cwts), 0) + coalesce(sum(number_recovered_unreadable), 0) AS undecoded,
        coalesce(sum(number_recovered_unresolved), 0) + coalesce(sum(number_recovered_pseudotags), 0) AS uncoded,
        coalesce(sum(number_recovered_no_cwts), 0) AS empty_heads,
        coalesce(sum(number_recovered_not_processed), 0) AS unopened,
        sum(mr_1st_partition_size) AS first_fish,
        sum(mr_1st_sample_known_ad_status) AS first_fins, sum(mr_1st_sample_obs_adclips) AS first_clips,
        coalesce(sum(mr_2nd_sample_known_ad_status), 0) AS second_fins,
        coalesce(sum(mr_2nd_sample_obs_adclips), 0) AS second_clips
    FROM catch_samples
    GROUP BY stratum
),
listed AS (
    SELECT
        stratum AS survey, count(*) AS listed, count_if(detection_method = 'E') AS listed_by_wand,
        count_if(recorded_mark[1] IN ('0', '5')) AS listed_fins, count_if(recorded_mark[1] = '5') AS listed_clips,
        avg(reported_weight::DECIMAL(28, 10)) FILTER (tag_status = 1 AND reported_weight > 0) AS mean_weight
    FROM recoveries
    WHERE sample_type IS DISTINCT FROM 5
    GROUP BY stratum
)
SELECT records.*, mean_weight, coalesce(COLUMNS('^listed'), 0)::BIGINT, sector(fishery, location_code) AS sector
FROM records LEFT JOIN listed USING (survey)
ORDER BY survey
