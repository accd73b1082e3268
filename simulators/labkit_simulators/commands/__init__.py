"""The simulators' subcommands of `labkit`."""
