"""The body prior's corpus: captured motion, retargeted, varied and layered with reaches."""
