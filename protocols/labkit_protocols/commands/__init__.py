"""The planning commands. Each imports its work only when it runs."""
