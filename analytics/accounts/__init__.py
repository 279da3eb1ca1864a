"""The journal as an accountant reads it: legs, statements, and the entries behind a number."""
