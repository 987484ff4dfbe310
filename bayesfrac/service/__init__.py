"""What does the part go through? The requirement, its loads, and their stresses in the part."""
