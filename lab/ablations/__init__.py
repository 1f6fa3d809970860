"""The paper's six ablations: each one's models, and the stage that it replaces."""
