"""What XML and HTML share: from elements to paragraphs, and from words back to the file."""
