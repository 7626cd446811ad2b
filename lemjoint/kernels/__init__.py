"""The toolkit of compiled code: numba's wrapper, ragged arrays, hashing and the alphabet."""
