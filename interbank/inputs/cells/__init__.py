"""Any table, from text, a workbook, Parquet or a frame, as cells with their true line numbers."""
