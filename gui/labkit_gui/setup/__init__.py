"""The page and forms that edit the rig file."""
