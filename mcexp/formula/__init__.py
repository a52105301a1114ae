"""Text -> checked expression -> a NumPy function or a compiled one."""
