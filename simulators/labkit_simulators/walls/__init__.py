"""Virtual specimens: what a wall does during a test, worked out before the test begins."""
