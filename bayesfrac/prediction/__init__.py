"""What risk does the part run, and at which stress, load or time is the target reached?"""
