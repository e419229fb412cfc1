"""From input rows to the tallies that the estimators take."""
