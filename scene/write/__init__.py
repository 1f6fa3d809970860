"""From a Result to keys, and the other things that we add to a scene."""
