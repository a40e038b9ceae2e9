"""The compiled sampler. Importing it imports numba, so only a run that samples does.

`flows` moves power between areas, `stores` works the stores, and `years` leads them through sampled years.
The kernels allocate nothing, so they do without reference counting, and they release the GIL.
"""

FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
