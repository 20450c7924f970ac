"""Path files: one module a format. `reading` recognises them by content; `writing` goes by the suffix."""
