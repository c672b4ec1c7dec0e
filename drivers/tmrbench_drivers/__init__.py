"""The wire protocol, the board, matrices and supplies: bytes in and out, no policy."""
