"""What every package needs and is not bookkeeping: errors, paths, text files, days, wording and forks."""
