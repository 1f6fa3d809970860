"""The paper's metrics and their text-motion evaluator."""
