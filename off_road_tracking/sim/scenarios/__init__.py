"""What an experiment consists of: stated in a file, or drawn at random."""
