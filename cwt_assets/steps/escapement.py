def escapement(season, surveys, capture_histories, survey_periods, supplied_escapements):
    return (
        [
            dict(
                survey=r["survey"],
                method="supplied",
                preferred=True,
                estimate=r["escapement"],
                se=r["se"],
            )
            for r in supplied_escapements.to_pylist()
        ],
        [],
        [],
    )
