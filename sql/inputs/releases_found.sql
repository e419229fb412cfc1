-- Each survey with every release that a tag or a genotype points to.
SELECT stratum AS survey, 'cwt' AS tag_type, tag_code FROM recoveries WHERE tag_status = 1
UNION SELECT survey, 'cwt', tag_code FROM tag_counts
UNION SELECT survey, 'cwt', tag_code FROM carcasses WHERE tag_code IS NOT NULL
UNION SELECT survey, 'pbt', pbt_release FROM carcasses WHERE pbt_release IS NOT NULL
UNION SELECT survey, 'otolith', otolith_code FROM carcasses WHERE otolith_code IS NOT NULL
UNION SELECT survey, 'cwt', head_results.tag_code
FROM carcasses JOIN head_results ON bare(carcasses.head_id) = bare(head_results.head_id)
WHERE head_results.tag_code IS NOT NULL
