"""Cohorts: the published years in, each brood followed from release to return."""
