"""Decides where the person stands, steps and reaches. Its output is the goals of the noise optimisation."""
