"""What is read from a pretrained encoder: all of it for `large`, its embeddings for `medium`."""
