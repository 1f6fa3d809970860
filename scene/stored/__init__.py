"""What the .blend file keeps for us: the panel's settings and the takes."""
