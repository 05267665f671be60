"""From a problem's blocks and networks to modules and their decision diagrams."""
