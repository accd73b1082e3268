"""The engine: reads a rig's devices on one clock and records them into a run."""
