"""A month at an invented service centre, run through the service's own logic."""
