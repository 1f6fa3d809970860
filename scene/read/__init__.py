"""From the scene to a Request. Reading leaves the scene as it was."""
