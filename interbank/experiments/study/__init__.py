"""The paper's experiments, and the test of its claims."""
