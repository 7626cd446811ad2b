"""The CRF in PyTorch: its examples, factors, belief propagation and optimisers."""
