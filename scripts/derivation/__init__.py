"""Turns the equations of a model into Python. It needs SymPy, which the stack itself does not."""
