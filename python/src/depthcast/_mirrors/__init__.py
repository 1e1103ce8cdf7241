"""A reader for each outside simulator turns its world into plain reports, which `Mirror` passes on to the engine."""
