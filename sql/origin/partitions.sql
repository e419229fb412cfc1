-- Catch/sample records in one form. An electronic record may put every fish in the first partition,
-- where fins were read whatever the signal: its fish without a recovery are then the silent ones.
WITH listed AS (
    SELECT
        survey, count(*) AS heads, count_if(recorded_mark LIKE '5%') AS clipped_heads,
        count_if(recorded_mark[1] IN ('0', '5')) AS read_heads
    FROM recoveries
    GROUP BY survey
),
judged AS (
    SELECT
        catch_samples.*, coalesce(heads, 0) AS heads, coalesce(clipped_heads, 0) AS clipped_heads,
        coalesce(read_heads, 0) AS read_heads,
        coalesce(
            detection_method = 'E' AND coalesce(mr_2nd_partition_size, 0) = 0
                AND mr_1st_partition_size >= number_sampled AND coalesce(heads, 0) < 0.99 * number_sampled
                AND coalesce(heads, 0) >= 0.99 * coalesce(number_recovered_decoded, 0),
            false
        ) AS undivided
    FROM catch_samples LEFT JOIN listed USING (survey)
)
SELECT * EXCLUDE (heads, clipped_heads, read_heads, undivided) REPLACE (
    if(undivided, heads, mr_1st_partition_size) AS mr_1st_partition_size,
    if(undivided, read_heads, mr_1st_sample_known_ad_status) AS mr_1st_sample_known_ad_status,
    if(undivided, clipped_heads, mr_1st_sample_obs_adclips) AS mr_1st_sample_obs_adclips,
    if(undivided, number_sampled - heads, mr_2nd_partition_size) AS mr_2nd_partition_size,
    if(undivided, greatest(mr_1st_sample_known_ad_status - read_heads, 0), mr_2nd_sample_known_ad_status)
        AS mr_2nd_sample_known_ad_status,
    if(undivided, greatest(mr_1st_sample_obs_adclips - clipped_heads, 0), mr_2nd_sample_obs_adclips)
        AS mr_2nd_sample_obs_adclips
)
FROM judged
