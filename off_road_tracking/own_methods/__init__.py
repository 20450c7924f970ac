"""A user's own law or observer: what it is given, and how it is loaded and watched."""
