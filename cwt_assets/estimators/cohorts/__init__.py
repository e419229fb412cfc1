"""Cohort reconstruction: each brood followed from release to return."""
