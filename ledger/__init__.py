"""Accounts, entries, balances, the stored journal and its audit. Knows no bank's behaviour."""
