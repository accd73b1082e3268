"""The command shell and the core's commands. Each imports its work only when it runs."""
