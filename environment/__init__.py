"""The worker's own virtual environment: which PyTorch it gets, and building it."""
