"""What a stress test found, as sentences, tables, charts and a report."""
