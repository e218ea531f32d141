"""The numba kernels: arrays in, arrays out. Internal to the package."""
