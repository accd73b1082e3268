"""The commands that work on finished tests."""
