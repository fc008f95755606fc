"""A simulated vehicle behind real sockets. It shares no code with COMPRA."""
