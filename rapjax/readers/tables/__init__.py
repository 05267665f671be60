"""Parts tables and load curves, from delimited text or a workbook."""
