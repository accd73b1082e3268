"""What a four-point test shows besides its backbone."""
