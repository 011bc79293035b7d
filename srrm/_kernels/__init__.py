"""Compiled loops. Arrays have time in rows here, so that a time step is contiguous.

Import a compiled helper by its own name, not through its module: `jit` can then see which
files a kernel is made from, and compiles it again when one of them changes.
"""
