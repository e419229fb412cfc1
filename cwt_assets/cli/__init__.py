"""The cwt command."""
