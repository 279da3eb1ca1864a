"""Bank tables, as supervisors and spreadsheets really save them."""
