SELECT survey, 'cwt' AS tag_type, 'provisional' AS refusal FROM catch_samples WHERE fishery = 54
