"""The joint's axis and sweep, drawn in the viewport while the CoDA tab is open."""
