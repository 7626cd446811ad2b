"""The toolkit of compiled code: the compiler, ragged arrays, hashing and the alphabet."""
