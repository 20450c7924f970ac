"""Files of paths and boundaries: one module a format. `reading` recognises them by content."""
