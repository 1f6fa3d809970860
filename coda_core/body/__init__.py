"""The skeleton, the skin and their kinematics."""
