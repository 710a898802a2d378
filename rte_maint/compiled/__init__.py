"""What all Numba kernels share: compiling, caching, structures and SIMD lanes."""
