"""The worker's own virtual environment: which PyTorch it gets, building it, and the button that does so."""
