"""The feature templates, and the compiled code that both trainer and runtime call for them."""
