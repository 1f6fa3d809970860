"""What animators never run: training, ablations, evaluation and simulation. It is not in the zip."""
