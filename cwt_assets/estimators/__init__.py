"""The statistics: arrays and numbers in, frozen results out."""
