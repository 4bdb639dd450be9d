"""The meter: front end, pipeline, slow reports and holding."""
