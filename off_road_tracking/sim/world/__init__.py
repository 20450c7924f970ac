"""The true vehicle, its sensors and its ground."""
