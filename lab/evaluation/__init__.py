"""Pass rates, the bench and the paper's metrics."""
