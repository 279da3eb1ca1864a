"""The banks' rules. They read the books and post entries, and do nothing else to them."""
