"""How results show themselves: a one-line ``repr``, and the pictures of ``plot``."""
