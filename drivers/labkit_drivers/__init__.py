"""One module per instrument, plus the serial and Modbus links."""
