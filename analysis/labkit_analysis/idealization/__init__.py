"""Straight lines and key points that stand for a backbone."""
