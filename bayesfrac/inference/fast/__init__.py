"""The compiled route: the model's density as machine code, which nutpie calls without Python.

All that leans on the insides of nutpie or Numba is in this folder. Should any of it fail, even at
import, `sampling` takes the ordinary route instead.
"""
