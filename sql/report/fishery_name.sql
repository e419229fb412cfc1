SELECT fishery_name($code::BIGINT)
