"""A take replayed by a simulated humanoid in MuJoCo."""
