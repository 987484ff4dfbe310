"""What does a laboratory ask apart from a part? The standards' numbers, and test plans."""
