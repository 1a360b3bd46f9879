"""The steps that the public functions and the commands share."""
