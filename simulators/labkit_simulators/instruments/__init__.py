"""One module per instrument: bytes in, bytes out, with no input or output of its own."""
