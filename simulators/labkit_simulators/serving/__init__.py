"""Puts simulated instruments behind loopback sockets or ptys, and injects their faults."""
