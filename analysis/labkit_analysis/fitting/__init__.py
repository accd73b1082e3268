"""From a table of tested walls to an equation."""
