"""Reversals, cycles and levels, and the envelope that they trace."""
