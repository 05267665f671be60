"""Problems: their schema, their readers, and their compiled form."""
