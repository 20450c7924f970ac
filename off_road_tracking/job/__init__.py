"""A job: one folder with a field, a path, a tool and the record of the work. Only the keeper writes it."""
