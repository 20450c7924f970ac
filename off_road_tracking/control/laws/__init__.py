"""One steering law per file."""
