"""Networks in files: lists of edges, GML and GraphML."""
