"""The main job: from a clinic's settings and its requests to a plan."""
