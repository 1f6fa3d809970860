"""The hand priors' corpus: tracked gestures, and moves between rest and grips."""
