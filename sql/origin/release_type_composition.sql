-- The parts bear the labels of the share that they divide. Where it is withheld, so are they.
SELECT
    survey, hatchery, run, release_type, method, shares.tags,
    if(quality = 'withheld', NULL, COLUMNS('^(proportion|lower|upper)$')),
    if(quality = 'withheld' AND total > 0, NULL, COLUMNS('^n_fish(_lower|_upper)?$')),
    shares.note, if($is_mistyped AND quality = 'sound', 'doubtful', quality) AS quality,
    named_doubts([doubts, if($is_mistyped, 'name_unmatched', NULL)]) AS doubts,
    if($is_mistyped, NULL, bound) AS bound, unchecked
FROM shares
JOIN (SELECT survey, method, total, quality, doubts, bound, unchecked FROM methods WHERE preferred) USING (survey, method)
WHERE grouped_by = $by_type
ORDER BY survey, hatchery, run, release_type
