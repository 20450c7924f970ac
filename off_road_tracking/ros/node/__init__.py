"""What every node is built on: the base class, its parameters and its process."""
